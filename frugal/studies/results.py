"""The results of a study, and their JSON file."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, shown
from ..estimators.registry import METHODS
from ..scenario.own_profiles import OwnProfiles
from ..scenario.schema import Scenario
from ..scenario.setting_names import is_number
from ..support.files import PathLike, check_size, read_bytes
from ..support.nesting_limit import parse_json
from ..support.notebooks import ShownInNotebooks
from ..support.text import decode
from ..version import __version__
from .floor_metrics import FloorTally
from .metrics import Row, Tally, columns
from .study import LATER_KEYS, Cell, Study
from .unsuitable_methods import unsuitable_methods

#: The newest format. Results that need nothing of it are written in format 1, which older versions read too.
FORMAT = 2
MAX_FILE_BYTES = 256 << 20
#: Sorted errors are kept whole up to 1000 trials a row, and thinned so that all rows together keep about this many.
_DETAILS = 400_000
#: Before a run, the budgets of more rows than this would keep the page waiting.
_BUDGETS_AT_ONCE = 60
#: The columns of the swept values, which may be infinite.
_VALUES = ("value", "value2")


@dataclass(frozen=True)
class Results(ShownInNotebooks):
    """The results of a study, as ``run`` and ``load_results`` return them.

    Attributes:
        scenario: the scene, before the sweep's values were set in it. It carries the run's own profiles, if it had any:
            ``frugal.profiles`` gives them, and every function that is given this scenario uses them.
        study: the sweep, the methods, the number of trials and the other settings.
        rows: a dict for each method at each sweep value, with the columns of results.csv, which docs/results.md lists.
            A value that does not apply is None.
        details: for each row, a dict of its sorted position errors ("errors_m", None for a failed trial), its sorted
            LoS statistics ("los_statistics") and its first estimates ("positions_m"). Large runs keep evenly spaced
            quantiles of the first two. Over the floor, there are also the sorted bounds of the places ("bounds_m", None
            where one is unsolvable) and a grid of median errors ("map_m").
        warnings: what to know about the scene, and which methods cannot work in it.
        complete: False for a run that was stopped before its end.
        version: the version of Frugal that computed the results.
    """

    scenario: Scenario
    study: Study
    rows: list[Row] = field(repr=False)
    details: list[Row] = field(repr=False)
    warnings: list[str]
    complete: bool = True
    version: str = __version__

    @property
    def columns(self) -> list[str]:
        """The names of the columns, in the order of results.csv."""
        return list(self.rows[0])

    @property
    def panels(self) -> int:
        """The number of panels that have columns: the most at any point of the sweep."""
        return sum(name.endswith("_az_crb_deg") for name in self.columns)

    def to_json(self) -> str:
        """The text of results.json. An infinite sweep value is the text ``"inf"``."""
        study, own = self.study.to_dict(), self.scenario.own_profiles
        document = {
            "format": FORMAT if own or study.keys() & LATER_KEYS else 1,
            "version": self.version,
            "scenario": self.scenario.to_dict(),
            "study": study,
            "complete": self.complete,
            "warnings": self.warnings,
            "rows": [row | {key: "inf" for key in _VALUES if row.get(key) == math.inf} for row in self.rows],
            "details": self.details,
        }
        return json.dumps(document | ({"profiles": own.to_dict()} if own else {}), allow_nan=False)


def tallies_for(study: Study, cells: Sequence[Cell]) -> list[Tally]:
    return [FloorTally(cell) if study.many_places else Tally(cell) for cell in cells]


def gather(
    scenario: Scenario, study: Study, tallies: Sequence[Tally], *, complete: bool, has_budget: Callable[[Tally], bool]
) -> Results:
    """Collect the rows, the details and the warnings of all cells as ``Results``.

    ``has_budget`` tells which rows get their expected error.
    """
    names = columns(max(len(tally.cell.scenario.ris) for tally in tallies), study)
    kept = min(1000, max(20, _DETAILS // len(tallies)))
    summaries = [tally.summary(kept, with_budget=has_budget(tally)) for tally in tallies]
    # Warnings that differ only in their figures are given once, for the last point that has them.
    notes = {"".join(filter(str.isalpha, note)) + note[:9]: note for tally in tallies for note in tally.warnings}
    rows = [{name: row.get(name) for name in names} for row, _ in summaries]
    unsuitable = [] if study.many_places else unsuitable_methods([tally.cell for tally in tallies])
    warnings = [*dict.fromkeys(map(str, unsuitable)), *notes.values()]
    for method in study.own_methods:
        own = [row for row in rows if row["method"] == method.name and row["trials"]]
        if own and all(row["failed_trials"] == row["trials"] for row in own):
            warnings.append(f"{method.name} gave no position in any trial. Check that it returns one.")
    return Results(scenario, study.without_code(), rows, [details for _, details in summaries], warnings, complete)


def reaches_all_points(results: Results) -> bool:
    """Whether every curve has its first trials at every point."""
    return all(row["trials"] for row in results.rows)


def bound_curves(scenario: Scenario, study: Study) -> Results:
    """A study's results before any trial. The rows hold only the bounds, and the budget where that differs."""
    cells = study.cells(scenario)
    return gather(
        scenario,
        study,
        tallies_for(study, cells),
        complete=False,
        has_budget=lambda tally: len(cells) <= _BUDGETS_AT_ONCE and not tally.is_ideal,
    )


def load_results(path: PathLike) -> Results:
    """Read the results of an earlier run.

    Args:
        path: a results.json, as ``export`` or the command ``frugal run`` wrote it.

    Raises:
        InputError: the file cannot be read, is damaged or has another format.
    """
    return from_json(read_bytes(path, MAX_FILE_BYTES))


def from_json(data: bytes) -> Results:
    check_size("the results file", len(data), MAX_FILE_BYTES)
    text = decode(data)[0]
    try:
        document = parse_json("the results file", text)
        if document["format"] not in range(1, FORMAT + 1):
            raise InputError(f"this version reads results up to format {FORMAT}, found {shown(document['format'])}.")
        scenario, study = Scenario(**document["scenario"]), Study.from_dict(document["study"])
        if "profiles" in document:
            sizes = [panel.elements for panel in scenario.ris]
            scenario = scenario.with_own_profiles(OwnProfiles.from_dict(document["profiles"], sizes))
        names = columns(max(sum(key.endswith("_az_crb_deg") for key in row) for row in document["rows"]), study)
        rows = [_checked_row(row, names, study) for row in document["rows"]]
        details = [_checked_details(part, study) for _, part in zip(rows, document["details"], strict=True)]
        notes = [str(note) for note in document["warnings"]]
        return Results(scenario, study, rows, details, notes, bool(document["complete"]), str(document["version"]))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:80]
        raise InputError(f"this is not a results.json that frugal wrote, or it is damaged: {cause}.") from None


def _number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(value):
        raise ValueError(f"expected a number, found {shown(value)}")
    return value


def _checked_cell(name: str, row: Row) -> Any:
    if name in ("sweep", "sweep2"):
        if not is_number(row[name]):
            raise ValueError(f"a row has the sweep {shown(row[name])}")
        return row[name]
    if name in _VALUES and row[name] == "inf":
        return math.inf
    is_needed = name in (*_VALUES, "trials", "failed_trials")
    return _number(row[name]) if is_needed or row.get(name) is not None else None


def _checked_row(row: Row, names: Sequence[str], study: Study) -> Row:
    if row["method"] not in [*METHODS, *(method.name for method in study.own_methods)] or not isinstance(
        row["los"], bool
    ):
        raise ValueError(f"a row has the method {shown(row['method'])}, with los {shown(row['los'])}")
    return {name: row[name] if name in ("method", "los") else _checked_cell(name, row) for name in names}


def _numbers_or_none(values: Sequence[Any]) -> list[float | None]:
    return [None if value is None else _number(value) for value in values]


def _checked_details(details: Row, study: Study) -> Row:
    checked = {
        "errors_m": _numbers_or_none(details["errors_m"]),
        "los_statistics": [_number(value) for value in details["los_statistics"]],
        "positions_m": [[_number(x), _number(y), _number(z)] for x, y, z in details["positions_m"]],
    }
    if not study.many_places:
        return checked
    grid = [[cell if cell in (None, "inf") else _number(cell) for cell in row] for row in details["map_m"]]
    if len(grid) < 2 or any(len(row) != len(grid) for row in grid):
        raise ValueError("a map of errors is not square")
    return checked | {"bounds_m": _numbers_or_none(details["bounds_m"]), "map_m": grid}
