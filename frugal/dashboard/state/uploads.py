"""Open the files that were dropped on the page. They stay in memory, and their names only tell their format."""

import base64
import io
import re
import warnings
import zipfile
import zlib
from dataclasses import replace
from typing import Any

from ...errors import FrugalWarning, InputError, warn
from ...recordings.given_profiles import under_profiles_of
from ...recordings.options import Options
from ...recordings.reading import open_together
from ...scenario.route_file import read_route
from ...scenario.toml_file import from_toml
from ...studies.results import MAX_FILE_BYTES, Results, from_json
from ...support.files import check_size
from .offered_methods import as_offered, not_offered_notice
from .scene_edits import with_own_profiles
from .stored_profiles import remember_profiles
from .tab_state import State

MAX_UPLOAD_BYTES = 64 << 20
MAX_FILES = 8
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat")
_TRAJECTORY_HEADER = re.compile(rb"(?im)^# ?timestamp\b")


def decode_upload(upload: Any) -> dict[str, bytes]:
    """The contents by file name of an upload of the form ``{"files": [{"name": ..., "data": base64}]}``."""
    try:
        listed = upload["files"]
        if not 1 <= len(listed) <= MAX_FILES:
            raise InputError(f"drop 1 to {MAX_FILES} files at a time.")
        check_size("the upload", sum(len(file["data"]) for file in listed) * 3 / 4 - 2 * MAX_FILES, MAX_UPLOAD_BYTES)
        return {
            file["name"].replace("\\", "/").rpartition("/")[2][-120:]: base64.b64decode(file["data"]) for file in listed
        }
    except InputError:
        raise
    except (TypeError, KeyError, ValueError, AttributeError):
        raise InputError("the upload cannot be read. Try it again.") from None


def _own_exports_unpacked(files: dict[str, bytes]) -> dict[str, bytes]:
    """Replace a zip that the page exported by its results.json. Raises for exports that cannot be opened again."""
    unpacked = {}
    for name, data in files.items():
        if name.lower().endswith(".zip") and (results := _results_in_zip(data)):
            unpacked["results.json"] = results
        elif data.startswith(b"method,los,sweep,") or name.lower().endswith((".html", "results.mat")):
            raise InputError(f"{name} is an export for other programs. Results open again from their JSON file or zip.")
        else:
            unpacked[name] = data
    return unpacked


def _results_in_zip(data: bytes) -> bytes | None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("results.json") as member:
            return member.read(MAX_FILE_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, NotImplementedError):
        return None


def open_profiles(state: State, files: dict[str, bytes]) -> State:
    """The state under the profiles in the one file. It may be a recording, whose frames then set the pilots."""
    if len(files) != 1:
        raise InputError(f"expected one file with the profiles, found {len(files)}.")
    scenario = state.scenario
    return with_own_profiles(state, under_profiles_of(scenario, open_together(files, scenario, Options())))


def is_route_file(state: State, files: dict[str, bytes]) -> bool:
    """Whether the files are one table of a route. Recordings and a calibration's points can be text tables too.

    So outside the view Route, only a file that looks like TUM's or EuRoC's counts, and in Recordings only a ``.tum``.
    """
    if len(files) != 1:
        return False
    ((name, data),) = files.items()
    if not name.lower().endswith(_TABLE_SUFFIXES) or state.pane.group == "recordings":
        return name.lower().endswith(".tum")
    return state.pane.view == "route" or bool(_TRAJECTORY_HEADER.search(data[:1000]))


def open_route(state: State, files: dict[str, bytes]) -> State:
    """The state with the route in the one file, and with the view Route open."""
    ((name, data),), notices = files.items(), list[str]()
    try:
        route = read_route(data, state.scenario, notices)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    news = f"{state.news} Opened {name} as a route of {len(route.points_m):,} points."
    state = state.with_scenario(state.scenario.model_copy(update={"route": route}))
    return state.with_pane(view="route").telling(" ".join([news, *notices]).strip())


def open_files(state: State, files: dict[str, bytes]) -> tuple[State, Results | None, dict[str, bytes]]:
    """Load the scenarios and saved results among the files.

    Returns the new state, the saved results if there are any, and the remaining files, which make up a recording.
    """
    files = _own_exports_unpacked(files)
    rest = {name: data for name, data in files.items() if not name.lower().endswith((".toml", ".json"))}
    notes, results = [], None
    for name in sorted(files.keys() - rest.keys()):
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", FrugalWarning)
                if name.lower().endswith(".json"):
                    results = from_json(files[name])
                    state = replace(state.with_scenario(results.scenario), study=as_offered(results.study))
                    remember_profiles(results.scenario)
                    if notice := not_offered_notice(results.study):
                        warn(notice)
                else:
                    scenario = from_toml(files[name])
                    # A recording brings its own phases, so its scenario's pilots need not fit the code.
                    state = (replace(state, scenario=scenario) if rest else state).with_scenario(scenario)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        notes += [f"Opened {name}.", *(str(warning.message) for warning in caught if warning.category is FrugalWarning)]
    return state.telling(" ".join(notes)), results, rest
