"""The public functions that simulate frames with their truth, and that score estimates against that truth."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..estimators.own.declaration import declare, listed_methods, without_code
from ..estimators.registry import parse_method
from ..recordings import simulating
from ..recordings.framing.preparing import as_recording
from ..recordings.options import Options
from ..recordings.reading import open_source
from ..recordings.recording import Recording
from ..scenario.schema import Scenario
from ..scenario.value_checks import whole
from ..scoring.estimate_files import read_estimates
from ..scoring.scores import score_frames
from ..studies.results import Results
from ..studies.study import FLOOR, SCENE, checked_places
from ..support.files import PathLike
from .checks import Profiles, Progress, RouteSource, expect_scenario, with_profiles, with_route
from .recordings import points_of

_LARGEST_SEED = 2**53 - 1


def _seed_from(rng: Any) -> int | None:
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(_LARGEST_SEED))
    return None if rng is None else whole(rng, 0, _LARGEST_SEED, "rng")


def simulate(
    scenario: Scenario,
    trials: int = 1,
    *,
    points: PathLike | Sequence[Sequence[float]] | None = None,
    places: str | None = None,
    route: RouteSource = None,
    frame_s: float | None = None,
    rng: np.random.Generator | int | None = None,
    profiles: Profiles = None,
    progress: Progress | None = None,
) -> Recording:
    """Simulate a recording: the frames of the first trials of a run, in sqrt(W), with their profiles.

    With a route, and without ``points`` or ``places``, the frames are those of one walk along it.

    The scenario's seed fixes the noise, and the UE's place does not enter it. So a loop over
    ``simulate(scenario.replace(ue=...))`` gets the very same noise at every place, which ruins a data set. Use
    ``points`` or ``places``, which give every frame its own, or hand each call of the loop the same ``rng``.

    Args:
        scenario: the scene and its radio settings.
        trials: the number of frames.
        points: a frame at each of these positions, an array (frames, 3) in metres or a CSV file. The panels'
            survey errors are drawn once for all frames, as a calibration meets them.
        places: "floor" puts each frame at a random place, at the UE's height and outside all blocks.
        route: in place of the scenario's own, a file with times and points, or a dict with keys of ``[route]``.
        frame_s: the time from one frame's start to the next along the route, in place of the route's own.
        rng: a NumPy ``Generator`` or a whole number, from which the noise, the other impairments and the places are
            drawn. The profiles stay the scenario's, so use this for separate training and test sets.
        profiles: your own phase profiles in place of the seed's, in any form that ``bound`` takes.
        progress: a function that is called with the number of frames done and their total.

    Returns:
        The recording. With ``points`` or ``places`` it is labelled with each frame's true position, CFO and LoS.
        A walk has these labels too, with each frame's true velocity and its time stamp.
    """
    scenario, over_the_floor = with_profiles(scenario, profiles), checked_places(places or SCENE) == FLOOR
    if points is not None or places is not None:
        if route is not None or frame_s is not None:
            raise InputError("gives the frames their places, so leave out the points and the places.", "route")
    elif (scenario := with_route(scenario, route, frame_s)).route:
        if trials != 1:
            raise InputError(
                "the route sets the number of frames, so leave out the trials. Another rng gives another walk, and "
                "the places 'scene' give frames of the standing UE.",
                "trials",
            )
        return simulating.simulate_walk(scenario, _seed_from(rng), progress)
    if points is None:
        return simulating.simulate_trials(scenario, trials, over_the_floor, _seed_from(rng), progress)
    if over_the_floor or trials != 1:
        raise InputError(
            "there is a frame for each point, so leave out the trials and the places, or repeat the rows.", "points"
        )
    return simulating.simulate_at(scenario, points_of(points), _seed_from(rng))


def score(
    scenario: Scenario,
    recording: Recording | PathLike,
    estimates: Any,
    methods: Sequence[str | Callable[..., Any]] = (),
    *,
    progress: Progress | None = None,
) -> Results:
    """Judge positions that were estimated elsewhere, such as in MATLAB or by a network, as a run judges a method.

    Args:
        scenario: the scene in which the recording was made. It gives the bound at each frame's true position.
        recording: a ``Recording`` or its file, with ``true_position_m``, as ``simulate`` makes it with ``places``.
        estimates: x, y and z in metres for each frame, with NaN for no fix. They are an array (frames, 3), a list of
            fixes, or a CSV, .npy, .npz, .mat, HDF5 or JSON file.
        methods: methods to run on the same frames, as ``run`` takes them.
        progress: a function that is called with the number of frames done and their total.

    Returns:
        Results as of a run over the floor at one power. The first row is that of the estimates.
    """
    expect_scenario(scenario)
    names, own = declare(listed_methods(methods), taken=["estimates"])
    others = [parse_method(name, own)[0] for name in names]
    with open_source(recording, scenario, Options()) as capture:
        labelled = as_recording(scenario, capture, Options())
    if labelled.y is None or labelled.true_position_m is None:
        raise InputError(
            "expected the frames y with their true_position_m, as 'frugal simulate --places floor' writes them."
        )
    files = (Path(one).resolve() if isinstance(one, str | os.PathLike) else "" for one in (recording, estimates))
    given = without_code("estimates", 0, "\n".join(map(str, files)))
    return score_frames(scenario, labelled, given, read_estimates(estimates, len(labelled.y)), others, progress)
