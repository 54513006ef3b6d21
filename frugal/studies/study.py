"""A study: which methods run over which sweep, and for how many trials."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, shown, unknown
from ..estimators.estimates import Settings
from ..estimators.own.declaration import check_name, without_code
from ..estimators.registry import Method, parse_method
from ..model.aimed_beams import first_stage_blocks
from ..model.site import Site, site_of
from ..scenario.schema import Scenario
from ..scenario.sweep import SWEEPS, Sweep, at_point, check_together
from ..scenario.value_checks import number, whole
from ..support.defaults import DEFAULT_FALSE_ALARM, DEFAULT_METHODS, DEFAULT_SWEEP

MAX_TRIALS = 10_000_000
#: The keys of a study that came with format 2.
LATER_KEYS = ("sweep2", "own_methods", "places")
#: Where the UE stands in a study's trials.
SCENE, FLOOR, RECORDED = "scene", "floor", "recorded"


#: A value for each swept setting by its name, with the first sweep's first.
Point = dict[str, float]


@dataclass(frozen=True)
class Cell:
    """One method at one point of the sweeps: a row of the results. The site has the method's direct path."""

    method: Method
    point: Point
    site: Site

    @property
    def scenario(self) -> Scenario:
        return self.site.scenario


def checked_places(places: Any) -> str:
    word = str(places).strip().lower()
    if word not in (SCENE, FLOOR):
        raise unknown("places", word, (SCENE, FLOOR), "places")
    return word


def with_direct_path(site: Site, los: bool | None, *, over_the_floor: bool) -> Site:
    """The site of a curve's trials. Over the floor no block makes way for the LoS, since it has no one line."""
    return site.replace(los=los) if over_the_floor and los is not None else site.with_direct_path(los)


def _remembered(listed: Any) -> list[Method]:
    """The own methods as ``Study.to_dict`` wrote them. Nothing is loaded, so they have no code."""
    try:
        return [
            without_code(check_name(one["name"]), whole(one["style"], 0, 999), str(one["source"]), str(one["version"]))
            for one in listed
        ]
    except (TypeError, KeyError):
        raise InputError(f"expected a list of own methods, found {shown(listed)}.", "own_methods") from None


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
        sweep2: a second sweep, each of whose values gets curves of its own, or None.
        own_methods: the user's own methods among ``methods``. In results they have a name, but no code.
        places: "scene" for the scenario's UE in all trials, or "floor" for a random place in each. Results of
            ``score`` have "recorded", which cannot be run.
    """

    sweep: str = DEFAULT_SWEEP
    methods: Sequence[str] = DEFAULT_METHODS
    trials: int = 100
    false_alarm: float = DEFAULT_FALSE_ALARM
    threshold: float | None = None
    precision: float | None = None
    min_trials: int = 300
    sweep2: str | None = None
    own_methods: Sequence[Method] = ()
    places: str = SCENE

    def __post_init__(self) -> None:
        names = self.methods.split(",") if isinstance(self.methods, str) else self.methods
        if not isinstance(names, list | tuple) or not names:
            raise InputError("choose at least one method.", "methods")
        methods = [self.parse(name)[0] for name in names]
        spelt = (
            method.name + "".join("".join(name.partition("@")[1:]).lower().split())
            for method, name in zip(methods, names, strict=True)
        )
        checked = {
            "sweep": str(Sweep.parse(self.sweep)),
            "methods": tuple(dict.fromkeys(spelt)),
            "own_methods": tuple(method for method in self.own_methods if method in methods),
            "places": RECORDED if self.places == RECORDED else checked_places(self.places),
            "trials": whole(self.trials, 1, MAX_TRIALS, "trials"),
            "false_alarm": number(self.false_alarm, 1e-15, 1, "false_alarm"),
            "threshold": None if self.threshold is None else number(self.threshold, -1e15, 1e15, "threshold"),
            "precision": None if self.precision is None else number(self.precision, 1e-4, 1, "precision"),
            "min_trials": whole(self.min_trials, 20, MAX_TRIALS, "min_trials"),
            "sweep2": None if self.sweep2 is None else str(Sweep.parse(self.sweep2)),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        check_together(self.axes)
        for sweep in self.axes:
            if self.many_places and sweep.name in ("ue.x_m", "ue.y_m"):
                raise InputError(f"{sweep.name} has no effect, because each trial has a place of its own.", "sweep")

    @classmethod
    def from_dict(cls, keys: Any) -> "Study":
        if not isinstance(keys, Mapping):
            raise InputError(f"expected the study's settings, found {shown(keys)}.")
        names = [part.name for part in dataclasses.fields(cls)]
        for key in keys.keys() - set(names):
            raise unknown("study setting", str(key), names)
        return cls(**{**keys, "own_methods": _remembered(keys.get("own_methods", []))})

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values. The keys that format 1 lacks are left out while they have their defaults."""
        keys = vars(self) | {"methods": list(self.methods)}
        keys["own_methods"] = [{"name": one.name, **one.own._asdict()} for one in self.own_methods if one.own] or ()
        return {key: value for key, value in keys.items() if key not in LATER_KEYS or value != getattr(Study, key)}

    def parse(self, name: str) -> tuple[Method, bool | None]:
        """``parse_method``, which here also knows the study's own methods."""
        return parse_method(name, self.own_methods)

    def without_code(self) -> "Study":
        """The study as its results keep it, which holds on to none of the user's functions."""
        if not self.own_methods:
            return self
        return dataclasses.replace(
            self, own_methods=[dataclasses.replace(one, estimate=None) for one in self.own_methods]
        )

    @property
    def many_places(self) -> bool:
        """Whether each trial has a place of its own, so that the scenario's UE gives only the height and the motion."""
        return self.places != SCENE

    @property
    def axis(self) -> Sweep:
        """The sweep as its name and its values."""
        return Sweep.parse(self.sweep)

    @property
    def family(self) -> Sweep | None:
        """The second sweep as its name and its values."""
        return None if self.sweep2 is None else Sweep.parse(self.sweep2)

    @property
    def axes(self) -> list[Sweep]:
        return [sweep for sweep in (self.axis, self.family) if sweep]

    def points(self) -> list[Point]:
        """All points of the sweeps, with the first sweep running fastest."""
        axis, family = self.axis, self.family
        others = [{family.name: value} for value in family.values] if family else [{}]
        return [{axis.name: value} | other for other in others for value in axis.values]

    def point_at(self, value: float, scenario: Scenario) -> Point:
        """The point with this value of the first sweep, and with the second's that is nearest to the scenario's own."""
        return {self.axis.name: value} | {sweep.name: sweep.nearest(scenario) for sweep in self.axes[1:]}

    def site_at(self, scenario: Scenario, point: Point, los: bool) -> Site:
        """The site of the trials at one point, for a curve with or without the direct path."""
        return with_direct_path(site_of(at_point(scenario, point)), los, over_the_floor=self.many_places)

    @property
    def settings(self) -> Settings:
        """The settings that the estimators get."""
        return Settings(self.false_alarm, self.threshold)

    def series(self, scenario: Scenario) -> list[tuple[Method, bool]]:
        """Each curve's method, and whether it has the direct path, without repeats.

        Where the floor plan lets no ray pass from the BS to the UE at any point, no curve has the direct path.
        """
        pairs, linked = (
            map(self.parse, self.methods),
            self.many_places or site_of(scenario).with_direct_path(True).has_bs_ue_link,
        )
        if not linked and not all(sweep.name in SWEEPS for sweep in self.axes):
            linked = any(self.site_at(scenario, point, True).has_bs_ue_link for point in self.points())
        wishes = ((method, scenario.channel.los if los is None else los) for method, los in pairs)
        return list(dict.fromkeys((method, los and linked) for method, los in wishes))

    def cells(self, scenario: Scenario) -> list[Cell]:
        """Every row to compute, by method and then by point. Raises if any point is impossible."""
        points, series = self.points(), self.series(scenario)
        if "los_loss_db" in points[0] and not any(los for _, los in series):
            raise InputError("the LoS loss has no effect without LoS. Turn it on, or run a method with LoS.", "sweep")
        swept = [site_of(at_point(scenario, point)) for point in points]
        sites = {
            los: [with_direct_path(site, los, over_the_floor=self.many_places) for site in swept]
            for los in {los for _, los in series}
        }
        cells = [Cell(method, *pair) for method, los in series for pair in zip(points, sites[los], strict=True)]
        for cell in cells:
            blocks = cell.scenario.coded_blocks()
            cell.method.check_code(cell.scenario.code_length)
            if cell.method.adapt:
                first_stage_blocks(blocks)
        return cells
