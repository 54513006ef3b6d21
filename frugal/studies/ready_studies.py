"""The studies that users can run by name: the paper's, and one for each method beyond it. Each applies to any scene."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import unknown
from ..scenario.presets import PRESETS
from ..scenario.schema import Scenario
from .study import Study


@dataclass(frozen=True)
class ReadyStudy:
    """A ready study.

    Attributes:
        chart: the key of the chart that answers the study's question.
        changes: the keys that the study sets in the scenario, as ``Scenario.replace`` takes them.
        published: whether the study is one of the paper's.
    """

    title: str
    study: Study
    chart: str = "position"
    changes: Mapping[str, Any] = field(default_factory=dict)
    published: bool = True

    def apply(self, scenario: Scenario) -> Scenario:
        return scenario.replace(**self.changes)


def _study(sweep: str, methods: str, trials: int = 100, **more: Any) -> Study:
    return Study(sweep, methods.split(), trials, **more)


_POWER, _STRONG = "power_dbm=0:40:2", {"power_dbm": 35}

READY_STUDIES = {
    "los": ReadyStudy("Localization with LoS", _study(_POWER, "los")),
    "nlos": ReadyStudy("Localization without LoS", _study(_POWER, "nlos-ml nlos-lc")),
    "false-alarm": ReadyStudy("False alarms", _study(_POWER, "glrt-ml@nlos glrt-lc@nlos", 500), "false-alarm"),
    "after-detection": ReadyStudy(
        "Position after LoS detection", _study(_POWER, "glrt-ml@los glrt-lc@los glrt-ml@nlos glrt-lc@nlos")
    ),
    "cfo": ReadyStudy(
        "CFO sensitivity", _study("cfo_hz=0:220:20", "no-cfo@los no-cfo@nlos los nlos-ml nlos-lc"), changes=_STRONG
    ),
    "kappa": ReadyStudy(
        "Multipath (kappa)", _study("kappa=0.1,0.2,0.5,1,2,5,10,20,50,100", "los nlos-ml nlos-lc"), changes=_STRONG
    ),
    "speed": ReadyStudy("UE speed", _study("speed_m_s=0.01,0.02,0.05,0.1,0.2,0.5,1,2,5,10", "los"), changes=_STRONG),
    "capacity": ReadyStudy("Ergodic capacity", _study(_POWER, "los nlos-ml nlos-lc", 500), "capacity"),
    "panels": ReadyStudy("Number of panels", _study("panels=2:8:1", "los"), changes=_STRONG),
    "pilots": ReadyStudy(
        "Number of pilots", _study("pilots=32,64,128,256,512,1024", "los nlos-ml nlos-lc"), published=False
    ),
    "weak-los": ReadyStudy(
        "Detecting a weak LoS, with ROC",
        _study("los_loss_db=40:90:5", "glrt-ml@los glrt-ml@nlos joint@los joint@nlos"),
        "detection",
        published=False,
    ),
    "joint": ReadyStudy(
        "Joint: outliers at low power",
        _study("power_dbm=0:14:2", "los nlos-ml joint@los joint@nlos", 300),
        "outliers",
        published=False,
    ),
    "near-field": ReadyStudy(
        "Joint: near field",
        _study("power_dbm=10:40:5", "los joint@los"),
        changes={"wavefront": "spherical"},
        published=False,
    ),
    "doppler": ReadyStudy(
        "Joint-Doppler: a moving UE",
        _study("speed_m_s=0.1,0.3,1,2,5,10,30", "los joint-doppler@los"),
        changes=_STRONG,
        published=False,
    ),
    "two-stage": ReadyStudy("Two-stage: aimed beams", _study("power_dbm=8:40:4", "los two-stage@los"), published=False),
    "oscillator": ReadyStudy(
        "Robust: a real oscillator",
        _study("phase_noise_deg=0.01,0.03,0.1,0.3,1,2,5", "joint@los joint@nlos robust@los robust@nlos"),
        changes=_STRONG,
        published=False,
    ),
    "survey": ReadyStudy(
        "Survey error of the panels",
        _study("angle_std_deg=0.001,0.003,0.01,0.03,0.1,0.3", "joint robust"),
        changes=_STRONG,
        published=False,
    ),
    "reflections": ReadyStudy(
        "Robust: concrete on all sides",
        _study("power_dbm=5:35:5", "joint robust", 20),
        changes={"room": {"material": "concrete", "floor_material": None, "ceiling_material": None}},
        published=False,
    ),
}

_PUBLISHED = "los nlos-ml nlos-lc glrt-ml@nlos glrt-lc@nlos"

#: The study that the page sets up with each preset. Its methods work there, and its powers span their threshold region.
PRESET_STUDIES = {
    "paper": _study("power_dbm=0:40:4", _PUBLISHED),
    "indoor-hall": _study("power_dbm=-4:44:4", _PUBLISHED),
    "street-corner": _study("power_dbm=4:52:8", "nlos-ml nlos-lc joint", 50),
    "near-field": _study("power_dbm=10:40:5", "los joint", 50),
    "typical-hardware": _study("power_dbm=5:40:5", "joint@nlos robust@los robust@nlos", 50),
    "office": _study("power_dbm=0:30:6", "joint robust", 20),
    "factory-hall": _study("power_dbm=6:36:6", "joint robust", 20),
    "street-canyon": _study("power_dbm=10:40:6", "joint robust", 20),
    "single-panel": _study("power_dbm=-20:20:10", "joint", 50),
}
PRESET_STUDIES |= {name: PRESET_STUDIES[name.removesuffix("-walk")] for name in PRESETS if name.endswith("-walk")}
# Its phase noise leaves only robust.
PRESET_STUDIES["office-walk"] = _study("power_dbm=0:30:6", "robust", 20)


def ready_study(name: str) -> ReadyStudy:
    if str(name).strip().lower() not in READY_STUDIES:
        raise unknown("study", str(name), READY_STUDIES, "study")
    return READY_STUDIES[name.strip().lower()]
