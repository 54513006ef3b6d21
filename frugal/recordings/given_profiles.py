"""Reading the phase profiles that a user gives apart from any samples."""

import os
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..scenario.schema import Scenario
from .options import Options
from .reading import open_source
from .recording import Capture, Recording, with_phases


def given_profiles(source: Any, scenario: Scenario, names: str | None = None) -> Capture:
    """Read the panels' phase profiles from a file, a ``Recording`` or a list of arrays.

    ``names`` are the profiles' variables in the file.
    """
    if isinstance(source, str | os.PathLike) and not str(source).lower().endswith((".npz", ".mat", ".h5", ".hdf5")):
        raise InputError(f"expected profiles in an .npz or .mat file, or HDF5, found {Path(source).name}.")
    named = isinstance(source, str | os.PathLike | Recording)
    with open_source(source if named else Recording(None, source), scenario, Options(phase_variables=names)) as capture:
        return _with_phases_checked(capture)


def _with_phases_checked(capture: Capture) -> Capture:
    if capture.phases is None:
        found = ", ".join(capture.unused_profile_names) or "samples alone"
        raise InputError(f"expected phases_1 and on in the profiles, found {found}.")
    return capture


def under_profiles_of(scenario: Scenario, capture: Capture) -> Scenario:
    """The scenario under the capture's profiles. If it has frames too, these set the number of pilots."""
    pilots = (capture.samples and capture.samples.row) or scenario.radio.pilots
    return with_phases(scenario, _with_phases_checked(capture).phases, pilots)
