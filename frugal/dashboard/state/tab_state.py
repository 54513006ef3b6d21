"""The state of one browser tab. The browser keeps it as JSON, and the server checks it each time it comes back."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ...errors import InputError
from ...model.receiver_setup import receiver_of
from ...model.site import Site, site_of
from ...report.scene.route_items import waypoints
from ...scenario.floor_plan import Block, Wall
from ...scenario.presets import PRESETS
from ...scenario.schema import Scenario
from ...scenario.sections import Ris
from ...scenario.value_checks import flag, number, several
from ...studies.ready_studies import PRESET_STUDIES
from ...studies.run_differences import same_points
from ...studies.study import Study
from .offered_methods import as_offered, with_first_curves, with_methods
from .pane_settings import PaneSettings
from .stored_profiles import dump_scene, load_scene

FORMAT = 1
#: The kinds of job. A tab can have one of each under way.
JOBS = ("study", "pinned", "layout", "locate", "calibrate", "walk", "track", "map")
#: "earlier" is the last run, which stays drawn until the next one has reached all sweep points. "earlier-map"
#: is the last map, which stays drawn until the next one has its first cells.
_KEPT_JOBS = (*JOBS, "earlier", "earlier-map")
FIRST_STUDY = PRESET_STUDIES["paper"]
_HISTORY = 50
#: What is selected while that is more than one wall or block.
SEVERAL = "several"


def job_id(value: Any) -> str | None:
    """The value if it has the form of a job's name, and otherwise None."""
    return value if isinstance(value, str) and re.fullmatch(r"[0-9a-f]{32}", value) else None


def is_node(scenario: Scenario, name: str) -> bool:
    """Whether the name is "ue", "bs", or that of one of the scenario's panels, walls and blocks, such as "wall2"."""
    found = re.fullmatch(r"(ris|wall|block)([1-9][0-9]{0,8})", name)
    return int(found[2]) <= len(getattr(scenario, found[1])) if found else name in ("ue", "bs")


def _obstacle_counts(scenario: Scenario) -> tuple[int, int]:
    return len(scenario.wall), len(scenario.block)


def waypoint_names(scenario: Scenario) -> list[str]:
    return [f"waypoint{index + 1}" for index in range(len(waypoints(scenario.route)))]


class Fault(NamedTuple):
    """Text that a field refused, which stays in the field with its message."""

    text: str
    message: str


@dataclass(frozen=True)
class RunRequest:
    """What a run was asked to compute.

    Attributes:
        resumes: whether to run it again if the server loses it. It is False after Cancel, and for results from a file.
    """

    scenario: Scenario
    study: Study
    resumes: bool = field(default=True, compare=False)

    def answers(self, scenario: Scenario, study: Study) -> bool:
        """Whether the requested run gives the same results as a new run of this study in this scenario would."""
        return study == self.study and same_points(study, self.scenario, scenario)

    @classmethod
    def load(cls, data: Any) -> "RunRequest":
        return cls(load_scene(data), Study.from_dict(data["study"]), flag(data["resumes"]))

    def dump(self) -> dict[str, Any]:
        return dump_scene(self.scenario) | {"study": self.study.to_dict(), "resumes": self.resumes}


@dataclass(frozen=True)
class State:
    """Everything that one tab shows. It is frozen, so each edit returns a new state.

    Attributes:
        selected: the node whose fields are shown: "ue", "bs", or such as "ris2", "wall1" and "waypoint3".
        several: while ``selected`` is ``SEVERAL``, the indices of those walls and blocks. See ``selected_indices``.
        bearing: the UE's heading and climb in degrees. They are kept here because a velocity of zero has neither.
        sweep_text: the sweep's values as they were typed.
        jobs: the name of the latest job of each kind.
        run_requests: what the jobs "study" and "pinned" were asked to compute. Its stored key is "orders".
        live: whether the user has Live on.
        faults: the refused texts, by the name of their field.
        history, future: other scenarios and studies as plain dicts, for Undo and Redo. The nearest is last.
        stepping: the field that the last action stepped with an arrow key. Its further steps are undone together.
        news: a notice about the last action. It is not stored.
    """

    scenario: Scenario = PRESETS["paper"]
    study: Study = field(default_factory=lambda: with_first_curves(FIRST_STUDY))
    selected: str = "ue"
    several: tuple[int, ...] = ()
    bearing: tuple[float, ...] = (0.0, 0.0)
    sweep_text: str = ""
    pane: PaneSettings = field(default_factory=PaneSettings)
    jobs: Mapping[str, str] = field(default_factory=dict)
    run_requests: Mapping[str, RunRequest] = field(default_factory=dict)
    live: bool = True
    faults: Mapping[str, Fault] = field(default_factory=dict)
    history: tuple[Any, ...] = ()
    future: tuple[Any, ...] = ()
    stepping: str = ""
    news: str = field(default="", compare=False)

    @classmethod
    def load(cls, data: Any) -> "State":
        """Check and read what ``dump`` wrote.

        Only the scenario and the study must be there, so that a tab from an earlier release keeps them.
        """
        try:
            if data["format"] != FORMAT:
                raise ValueError
            state = cls(
                load_scene(data),
                as_offered(Study.from_dict(data["study"])),
                bearing=several(data.get("bearing", cls.bearing), 2, lambda angle: number(angle, -360, 360)),
                sweep_text=str(data.get("sweep_text", "")),
                pane=PaneSettings(**data.get("pane", {})),
                jobs={kind: name for kind in _KEPT_JOBS if (name := job_id(data.get("jobs", {}).get(kind)))},
                run_requests={kind: RunRequest.load(request) for kind, request in data.get("orders", {}).items()},
                live=flag(data.get("live", cls.live)),
                faults={name: Fault(*map(str, fault)) for name, fault in data.get("faults", {}).items()},
                history=tuple(data.get("history", [])[-_HISTORY:]),
                future=tuple(data.get("future", [])[-_HISTORY:]),
                stepping=str(data.get("stepping", "")),
            )
            if data.get("profiles") and not state.scenario.own_profiles:
                state = state.telling(
                    "Your profiles are no longer in the cache, so the seed's are back. Open them again."
                )
            if data.get("route") and not state.scenario.route:
                state = state.telling("The route from your file is no longer in the cache. Open it again.")
            if data.get("plan") and not (state.scenario.wall or state.scenario.block):
                state = state.telling("The walls and blocks are no longer in the cache. Open their file again.")
            if data.get("selected") == SEVERAL:
                return state.selecting_several({int(index) for index in data.get("several", ())})
            return state.selecting(data.get("selected"))
        except InputError:
            raise
        except (TypeError, KeyError, AttributeError, ValueError, OverflowError):
            raise InputError("the page sent a state that cannot be read.") from None

    def dump(self) -> dict[str, Any]:
        return self._remembered() | {
            "format": FORMAT,
            "selected": self.selected,
            "several": list(self.several),
            "sweep_text": self.sweep_text,
            "pane": self.pane.to_dict(),
            "jobs": dict(self.jobs),
            "orders": {kind: request.dump() for kind, request in self.run_requests.items()},
            "live": self.live,
            "faults": {name: list(fault) for name, fault in self.faults.items()},
            "history": list(self.history),
            "future": list(self.future),
            "stepping": self.stepping,
        }

    def _remembered(self) -> dict[str, Any]:
        """The part of the state that Undo and Redo restore."""
        return dump_scene(self.scenario) | {"study": self.study.to_dict(), "bearing": list(self.bearing)}

    @cached_property
    def site(self) -> Site:
        return site_of(self.scenario)

    @property
    def panel_index(self) -> int | None:
        """The selected panel's index, from 0. It is None while another kind of node is selected."""
        return int(self.selected[3:]) - 1 if self.selected.startswith("ris") else None

    @property
    def waypoint_index(self) -> int | None:
        """As ``panel_index``, for the route's waypoints."""
        return int(self.selected.removeprefix("waypoint")) - 1 if self.selected.startswith("waypoint") else None

    @property
    def panel(self) -> Ris:
        """The panel that the panel fields edit: the selected one, or else the first."""
        return self.scenario.ris[self.panel_index or 0]

    @property
    def obstacle(self) -> tuple[str, int] | None:
        """The selected obstacle as "wall" or "block" and its index from 0, or None if none is selected."""
        found = re.fullmatch(r"(wall|block)(\d+)", self.selected)
        return (found[1], int(found[2]) - 1) if found else None

    @property
    def selected_indices(self) -> tuple[int, ...]:
        """The selected walls and blocks, be it one or several, counted from 0 through the walls and then the blocks."""
        if self.obstacle is None:
            return self.several
        kind, index = self.obstacle
        return (index + len(self.scenario.wall) * (kind == "block"),)

    @property
    def wall(self) -> Wall:
        """The selected wall. If there is none the wall fields are hidden, and read this placeholder."""
        kind, index = self.obstacle or ("", 0)
        return self.scenario.wall[index] if kind == "wall" else Wall(from_m=(0, 0), to_m=(0, 0))

    @property
    def block(self) -> Block:
        kind, index = self.obstacle or ("", 0)
        return self.scenario.block[index] if kind == "block" else Block(position_m=(0, 0, 0))

    @property
    def motion(self) -> tuple[float, ...]:
        """The UE's speed in m/s, and its heading and climb in degrees."""
        x, y, z = self.scenario.ue.velocity_m_s
        speed, heading = math.hypot(x, y, z), math.degrees(math.atan2(y, x))
        if not (x or y) or abs(math.remainder(heading - self.bearing[0], 360)) < 1e-9:
            heading = self.bearing[0]
        return speed, heading, math.degrees(math.atan2(z, math.hypot(x, y))) if speed else self.bearing[1]

    def selecting(self, node: Any) -> "State":
        """The state with this node selected, or the UE if there is no such node. A drag handle selects its owner."""
        node = str(node).partition("-")[0]
        known = is_node(self.scenario, node) or node in waypoint_names(self.scenario)
        return replace(self, selected=node if known else "ue", several=())

    def selecting_several(self, indices: Collection[int]) -> "State":
        """The state with these ``selected_indices``. One alone is selected as a node, and with none the UE is."""
        walls, blocks = _obstacle_counts(self.scenario)
        known = sorted(index for index in indices if 0 <= index < walls + blocks)
        if len(known) > 1:
            return replace(self, selected=SEVERAL, several=tuple(known))
        if not known:
            return self.selecting("ue")
        return self.selecting(f"wall{known[0] + 1}" if known[0] < walls else f"block{known[0] - walls + 1}")

    def _selecting_as(self, earlier: "State") -> "State":
        """The state with the earlier one's selection. Several stay selected only while their numbers cannot shift."""
        if earlier.several and _obstacle_counts(self.scenario) == _obstacle_counts(earlier.scenario):
            return self.selecting_several(earlier.several)
        return self.selecting(earlier.selected)

    def with_scenario(self, scenario: Scenario) -> "State":
        """The state with this scenario. Raises unless its pilots fit the code and its profiles fit in memory.

        A scenario that came with an uncoded recording may have any number of pilots, and keeps it through other edits.
        """
        if scenario.fits_code or self.scenario.fits_code or scenario.radio.pilots != self.scenario.radio.pilots:
            receiver_of(site_of(scenario))
        return replace(self, scenario=scenario)._selecting_as(self)

    def changed(self, **changes: Any) -> "State":
        return self.with_scenario(self.scenario.replace(**changes))

    def with_panel(self, **changes: Any) -> "State":
        panels = [dict(vars(panel)) for panel in self.scenario.ris]
        panels[self.panel_index or 0] |= changes
        return self.changed(ris=panels)

    def with_obstacle(self, **changes: Any) -> "State":
        if self.obstacle is None:
            raise InputError("select a wall or a block first.")
        kind, index = self.obstacle
        listed = list(getattr(self.scenario, kind))
        listed[index] = vars(listed[index]) | changes
        return self.changed(**{kind: listed})

    def moving(self, speed: float, heading: float, climb: float) -> "State":
        """The state with the UE at this speed in m/s, along a heading and a climb in degrees."""
        velocity = [float(f"{speed * part:.14g}") for part in direction_of(heading, climb)]
        return replace(self.changed(ue={"velocity_m_s": velocity}), bearing=(heading, climb))

    def with_study(self, **changes: Any) -> "State":
        study = with_methods(self.study, changes.pop("methods")) if "methods" in changes else self.study
        study = replace(study, **changes)
        study.cells(self.scenario)
        return replace(self, study=study)

    def with_pane(self, **changes: Any) -> "State":
        return replace(self, pane=replace(self.pane, **changes))

    def with_job(self, kind: str, name: str | None, request: RunRequest | None = None) -> "State":
        """The state with this job as the latest of its kind. A name of None forgets the kind's job."""
        jobs, run_requests = {**self.jobs, kind: name}, {**self.run_requests, kind: request}
        return replace(
            self,
            jobs={key: job for key, job in jobs.items() if job},
            run_requests={key: asked for key, asked in run_requests.items() if asked},
        )

    def telling(self, news: str) -> "State":
        return replace(self, news=news)

    def after(self, earlier: "State") -> "State":
        """This state, with ``earlier`` added to the Undo history if the two differ in what Undo restores."""
        if self._remembered() == earlier._remembered():
            return self
        return replace(self, history=(*earlier.history[1 - _HISTORY :], earlier._remembered()), future=())

    def undone(self) -> "State":
        if not self.history:
            return self
        future = (*self.future, self._remembered())
        return replace(self._recalled(self.history[-1]), history=self.history[:-1], future=future)

    def redone(self) -> "State":
        if not self.future:
            return self
        history = (*self.history, self._remembered())
        return replace(self._recalled(self.future[-1]), history=history, future=self.future[:-1])

    def _recalled(self, remembered: Any) -> "State":
        entries = remembered if isinstance(remembered, dict) else {}
        return State.load(self.dump() | {"profiles": None, "route": None, "plan": None} | entries)._selecting_as(self)


def direction_of(heading: float, climb: float) -> list[float]:
    """The unit vector of a heading and a climb in degrees, with exact zeros along the axes."""
    level = math.cos(math.radians(climb))
    parts = (
        level * math.cos(math.radians(heading)),
        level * math.sin(math.radians(heading)),
        math.sin(math.radians(climb)),
    )
    return [part if abs(part) > 1e-13 else 0.0 for part in parts]
