"""Design and judge RIS-aided positioning. The names in ``__all__`` are the public API, and the modules are not."""

from pathlib import Path

from .api import (
    bound,
    budget,
    calibrate,
    charts,
    coverage,
    export,
    inspect_trial,
    load_recording,
    locate,
    rays,
    reproduce,
    run,
    save_recording,
)
from .bounds.coverage import Coverage
from .bounds.fewest import fewest_panels
from .bounds.layout import Layout, suggest_layout
from .bounds.point import Bound
from .budgets.point import Budget
from .calibration.calibration import Calibration
from .errors import FrugalWarning, InputError
from .model.ray_list import Ray
from .recordings.fixes import Fix
from .recordings.recording import Recording
from .recordings.writing import profiles, simulate
from .scenario.file import load_scenario, save_scenario
from .scenario.schema import Scenario
from .studies.compare import differences
from .studies.inside import Trial
from .studies.results import Results, load_results
from .version import __version__

__all__ = [
    "Bound",
    "Budget",
    "Calibration",
    "Coverage",
    "Fix",
    "FrugalWarning",
    "InputError",
    "Layout",
    "Ray",
    "Recording",
    "Results",
    "Scenario",
    "Trial",
    "__version__",
    "bound",
    "budget",
    "calibrate",
    "charts",
    "coverage",
    "differences",
    "export",
    "fewest_panels",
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
    "simulate",
    "suggest_layout",
]

# A wheel holds callbacks/ and assets/ inside the package. In a checkout they stand beside it.
if not (Path(__file__).parent / "assets").is_dir():
    __path__.append(str(Path(__file__).parent.parent))
