"""What one browser tab holds. It travels as JSON, and is checked again each time it comes back."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError
from ..model.receiver import receiver_of
from ..scenario.presets import PRESETS
from ..scenario.schema import Ris, Scenario
from ..scenario.values import number, several, whole
from ..studies.catalog import PRESET_STUDIES
from ..studies.study import Study

FORMAT = 1
JOB_KINDS = ("study", "pinned", "layout", "locate")
FIRST_STUDY = PRESET_STUDIES["paper"]
_HISTORY = 50


def job_id(value: Any) -> str | None:
    return value if isinstance(value, str) and re.fullmatch(r"[0-9a-f]{32}", value) else None


@dataclass(frozen=True)
class State:
    """
    Attributes:
        selected: the index of the panel in the editor.
        bearing: heading and climb in degrees, which a UE at rest has nowhere else.
        jobs: the latest job of each kind.
        history: earlier scenarios and studies as plain dicts, for undo.
        stamp: of the last drag that was applied.
    """

    scenario: Scenario = PRESETS["paper"]
    study: Study = FIRST_STUDY
    selected: int = 0
    bearing: tuple[float, ...] = (0.0, 0.0)
    jobs: Mapping[str, str] = field(default_factory=dict)
    history: tuple[Any, ...] = ()
    stamp: float = 0

    @classmethod
    def load(cls, data: Any) -> "State":
        try:
            if data["format"] != FORMAT:
                raise ValueError
            scenario = Scenario(**data["scenario"])
            return cls(
                scenario,
                Study.from_dict(data["study"]),
                whole(data["selected"], 0, len(scenario.ris) - 1),
                several(data["bearing"], 2, lambda angle: number(angle, -360, 360)),
                {kind: name for kind in JOB_KINDS if (name := job_id(data["jobs"].get(kind)))},
                tuple(data["history"][-_HISTORY:]),
                number(data["stamp"], 0, 1e16),
            )
        except InputError:
            raise
        except (TypeError, KeyError, AttributeError, ValueError):
            raise InputError("the page sent a state that cannot be read. Reload it.") from None

    def dump(self) -> dict[str, Any]:
        rest = {"selected": self.selected, "bearing": list(self.bearing), "jobs": dict(self.jobs), "stamp": self.stamp}
        return {"format": FORMAT, "history": list(self.history)} | self._remembered() | rest

    def _remembered(self) -> dict[str, Any]:
        return {"scenario": self.scenario.to_dict(), "study": self.study.to_dict()}

    @property
    def panel(self) -> Ris:
        return self.scenario.ris[self.selected]

    @property
    def motion(self) -> tuple[float, ...]:
        """Speed in m/s, then heading and climb in degrees."""
        x, y, z = self.scenario.ue.velocity_m_s
        speed, heading = math.hypot(x, y, z), math.degrees(math.atan2(y, x))
        if not (x or y) or abs(math.remainder(heading - self.bearing[0], 360)) < 1e-9:
            heading = self.bearing[0]
        return speed, heading, math.degrees(math.atan2(z, math.hypot(x, y))) if speed else self.bearing[1]

    def with_scenario(self, scenario: Scenario) -> "State":
        """Take a scenario whose pilots fit the code and whose profiles fit the memory.

        One that came with an uncoded recording may have other pilots, and keeps them through other edits.
        """
        if scenario.fits_code or self.scenario.fits_code or scenario.radio.pilots != self.scenario.radio.pilots:
            receiver_of(scenario)
        return replace(self, scenario=scenario, selected=min(self.selected, len(scenario.ris) - 1))

    def changed(self, **changes: Any) -> "State":
        return self.with_scenario(self.scenario.replace(**changes))

    def with_panel(self, **changes: Any) -> "State":
        panels = self.scenario.to_dict()["ris"]
        panels[self.selected] |= changes
        return self.changed(ris=panels)

    def with_study(self, **changes: Any) -> "State":
        study = replace(self.study, **changes)
        study.cells(self.scenario)
        return replace(self, study=study)

    def with_job(self, kind: str, name: str | None) -> "State":
        return replace(self, jobs={key: value for key, value in {**self.jobs, kind: name}.items() if value})

    def after(self, earlier: "State") -> "State":
        """This state, with the earlier one to go back to if they differ."""
        if (self.scenario, self.study) == (earlier.scenario, earlier.study):
            return self
        return replace(self, history=(*earlier.history[1 - _HISTORY :], earlier._remembered()))

    def undone(self) -> "State":
        if not self.history:
            return self
        last = self.history[-1] if isinstance(self.history[-1], dict) else {}
        older = State.load(self.dump() | {"selected": 0} | {key: last.get(key) for key in ("scenario", "study")})
        return replace(older, history=self.history[:-1], selected=min(self.selected, len(older.scenario.ris) - 1))
