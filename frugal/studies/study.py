"""A study: which methods run over which sweep, and for how many trials."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, shown, unknown
from ..estimators.estimates import Settings
from ..estimators.registry import Method, parse_method
from ..model.aimed_beams import first_stage_blocks
from ..model.site import Site, site_of
from ..scenario.schema import Scenario
from ..scenario.sweep import Sweep
from ..scenario.value_checks import number, whole
from ..support.defaults import DEFAULT_FALSE_ALARM, DEFAULT_METHODS, DEFAULT_SWEEP

MAX_TRIALS = 10_000_000


@dataclass(frozen=True)
class Cell:
    """One method at one sweep value: a row of the results. The site has that value and the method's direct path."""

    method: Method
    value: float
    site: Site

    @property
    def scenario(self) -> Scenario:
        return self.site.scenario


@dataclass(frozen=True)
class Study:
    """The settings of a run. They are checked here for the library, the command and the page. Numbers may be text.

    Attributes:
        sweep: the swept setting and its values, such as "power_dbm=0:40:2".
        methods: the methods' names, each with a suffix for its direct path if it needs one, as in "glrt-lc@nlos".
        trials: the number of trials at each point, or their limit if ``precision`` is set.
        false_alarm: the false-alarm rate of the LoS test.
        threshold: a threshold on the LoS test's statistic, in place of ``false_alarm``.
        precision: stop a point early once the 95% interval of its position RMSE lies within this share of the RMSE.
        min_trials: no point stops early before this many trials, so that rare outliers have a chance to occur.
    """

    sweep: str = DEFAULT_SWEEP
    methods: Sequence[str] = DEFAULT_METHODS
    trials: int = 100
    false_alarm: float = DEFAULT_FALSE_ALARM
    threshold: float | None = None
    precision: float | None = None
    min_trials: int = 300

    def __post_init__(self) -> None:
        names = self.methods.split(",") if isinstance(self.methods, str) else self.methods
        if not isinstance(names, list | tuple) or not names:
            raise InputError("choose at least one method.", "methods")
        for name in names:
            parse_method(name)
        checked = {
            "sweep": str(Sweep.parse(self.sweep)),
            "methods": tuple(dict.fromkeys("".join(name.lower().split()) for name in names)),
            "trials": whole(self.trials, 1, MAX_TRIALS, "trials"),
            "false_alarm": number(self.false_alarm, 1e-15, 1, "false_alarm"),
            "threshold": None if self.threshold is None else number(self.threshold, -1e15, 1e15, "threshold"),
            "precision": None if self.precision is None else number(self.precision, 1e-4, 1, "precision"),
            "min_trials": whole(self.min_trials, 20, MAX_TRIALS, "min_trials"),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    @classmethod
    def from_dict(cls, keys: Any) -> "Study":
        if not isinstance(keys, Mapping):
            raise InputError(f"expected the study's settings, found {shown(keys)}.")
        names = [part.name for part in dataclasses.fields(cls)]
        for key in keys.keys() - set(names):
            raise unknown("study setting", str(key), names)
        return cls(**keys)

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self) | {"methods": list(self.methods)}

    @property
    def axis(self) -> Sweep:
        """The sweep as its name and its values."""
        return Sweep.parse(self.sweep)

    @property
    def settings(self) -> Settings:
        """The settings that the estimators get."""
        return Settings(self.false_alarm, self.threshold)

    def series(self, scenario: Scenario) -> list[tuple[Method, bool]]:
        """Each curve's method, and whether it has the direct path, without repeats.

        Where the floor plan lets no ray pass from the BS to the UE, no curve has the direct path.
        """
        pairs, linked = map(parse_method, self.methods), site_of(scenario).with_direct_path(True).has_bs_ue_link
        wishes = ((method, scenario.channel.los if los is None else los) for method, los in pairs)
        return list(dict.fromkeys((method, los and linked) for method, los in wishes))

    def cells(self, scenario: Scenario) -> list[Cell]:
        """Every row to compute, by method and then by value. Raises if any point is impossible."""
        axis, series = self.axis, self.series(scenario)
        if axis.name == "los_loss_db" and not any(los for _, los in series):
            raise InputError("the LoS loss has no effect without LoS. Turn it on, or run a method with LoS.", "sweep")
        points = {}
        for los in {los for _, los in series}:
            base = site_of(scenario).with_direct_path(los)
            points[los] = [base.with_scenario(axis.apply(base.scenario, value)) for value in axis.values]
        cells = [
            Cell(method, value, point)
            for method, los in series
            for value, point in zip(axis.values, points[los], strict=True)
        ]
        for cell in cells:
            blocks = cell.scenario.coded_blocks()
            if cell.method.adapt:
                first_stage_blocks(blocks)
        return cells
