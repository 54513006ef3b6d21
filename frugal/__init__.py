"""Design and judge RIS-aided positioning.

Start with ``load_scenario`` or ``Scenario``. Then ``bound`` and ``budget`` predict the position error, ``run`` measures
it in Monte Carlo trials, ``locate`` estimates positions from a recording, and ``track`` follows a UE that moves. The
public API is the names in ``__all__``. The modules below this package are not part of it.
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .version import __version__

if TYPE_CHECKING:
    from .api.design import budget, coverage
    from .api.drawings import import_plan
    from .api.exports import charts, export
    from .api.labelled_data import score, simulate
    from .api.recordings import calibrate, load_recording, locate, save_recording
    from .api.scene import bound, rays
    from .api.studies import inspect_trial, reproduce, run
    from .api.tracking import track
    from .bounds.point_bound import Bound
    from .budgets.point_budget import Budget
    from .calibration.calibration import Calibration
    from .drawings.imported_plan import ImportedPlan
    from .errors import FrugalWarning, InputError
    from .estimators.fixes import Fix
    from .estimators.own.declaration import Method
    from .model.ray_list import Ray
    from .planning.coverage_map import Coverage
    from .planning.fewest_panels import fewest_panels
    from .planning.layout_search import Layout, suggest_layout
    from .recordings.recording import Recording
    from .recordings.writing import profiles
    from .scenario.schema import Scenario
    from .scenario.toml_file import load_scenario, save_scenario
    from .studies.results import Results, load_results
    from .studies.run_differences import differences
    from .studies.trial_inspection import Trial
    from .walks.results import Walks

#: The module of each public name. It is imported when the name is first used, so that a command loads only its own.
_HOMES = {
    ".api.design": "budget coverage",
    ".api.drawings": "import_plan",
    ".drawings.imported_plan": "ImportedPlan",
    ".api.scene": "bound rays",
    ".api.exports": "charts export",
    ".api.labelled_data": "score simulate",
    ".api.recordings": "calibrate load_recording locate save_recording",
    ".api.studies": "inspect_trial reproduce run",
    ".api.tracking": "track",
    ".planning.coverage_map": "Coverage",
    ".planning.fewest_panels": "fewest_panels",
    ".planning.layout_search": "Layout suggest_layout",
    ".bounds.point_bound": "Bound",
    ".budgets.point_budget": "Budget",
    ".calibration.calibration": "Calibration",
    ".errors": "FrugalWarning InputError",
    ".estimators.own.declaration": "Method",
    ".model.ray_list": "Ray",
    ".estimators.fixes": "Fix",
    ".recordings.recording": "Recording",
    ".recordings.writing": "profiles",
    ".scenario.toml_file": "load_scenario save_scenario",
    ".scenario.schema": "Scenario",
    ".studies.run_differences": "differences",
    ".studies.trial_inspection": "Trial",
    ".studies.results": "Results load_results",
    ".walks.results": "Walks",
}

__all__ = [
    "Bound",
    "Budget",
    "Calibration",
    "Coverage",
    "Fix",
    "FrugalWarning",
    "ImportedPlan",
    "InputError",
    "Layout",
    "Method",
    "Ray",
    "Recording",
    "Results",
    "Scenario",
    "Trial",
    "Walks",
    "__version__",
    "bound",
    "budget",
    "calibrate",
    "charts",
    "coverage",
    "differences",
    "export",
    "fewest_panels",
    "import_plan",
    "inspect_trial",
    "load_recording",
    "load_results",
    "load_scenario",
    "locate",
    "profiles",
    "rays",
    "reproduce",
    "run",
    "save_recording",
    "save_scenario",
    "score",
    "simulate",
    "suggest_layout",
    "track",
]

# A wheel holds callbacks/ and assets/ inside the package. In a checkout they stand beside it.
if not (Path(__file__).parent / "assets").is_dir():
    __path__.append(str(Path(__file__).parent.parent))


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(home, __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
