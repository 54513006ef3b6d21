"""The public function that follows a moving UE, through a recording or along a simulated route."""

from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..estimators.fixes import Fix
from ..model.route import frames_along
from ..recordings.options import Options, joined
from ..recordings.tracking import track_frames
from ..scenario.schema import Scenario
from ..studies.study import Study
from ..support.arrays import Floats
from ..walks.results import Walks
from ..walks.simulated import simulated_walks
from .checks import Profiles, Progress, RouteSource, expect, with_profiles, with_route
from .recordings import locate_settings, open_capture


def track(
    scenario: Scenario,
    recording: Any = None,
    *,
    frame_s: float | None = None,
    smooth: bool = False,
    route: RouteSource = None,
    trials: int = 1,
    aim: bool = False,
    profiles: Profiles = None,
    cfo_hz: float | None = None,
    datatype: str | None = None,
    sample_rate: float | None = None,
    settle_s: float = 0,
    start: int | str | None = None,
    variable: str | None = None,
    phase_variables: str | Sequence[str] | None = None,
    progress: Progress | None = None,
) -> list[Fix] | Walks:
    """Follow a moving UE from frame to frame: through a recording, or else on simulated walks along a route.

    The tracker starts cold. It is not told the scenario's route, UE, speed or CFO.

    Args:
        scenario: the BS, the panels, the floor plan and the radio settings.
        recording: a file, a ``Recording``, or complex samples of shape (frames, M), in any form that ``locate`` takes.
        frame_s: the time from one frame's start to the next. A recording needs it unless it has times of its own.
        smooth: estimate each frame from the later frames too.
        route: for simulated walks, in place of the scenario's own: a file with times and points, or a dict with keys
            of ``[route]``.
        trials: the number of simulated walks.
        aim: on simulated walks, point beams around each frame's prediction, and report the capacity.
        profiles: the panels' phase profiles, in place of the recording's or the seed's, as in ``locate``.
        cfo_hz: a recording's CFO if it is known, such as 0 with a shared oscillator.
        datatype, sample_rate, settle_s, start, variable, phase_variables: how to read the recording, as in ``locate``.
        progress: a function that is called with the number of frames done and their total.

    Returns:
        For a recording, a ``Fix`` for the middle of each frame, with its velocity. It is not ``reliable`` while the UE
        is lost. For simulated walks, ``Walks`` with the errors and the posterior bound.
    """
    options = Options(datatype, sample_rate, settle_s, start, variable, joined(phase_variables))
    expect(smooth, bool)
    expect(aim, bool)
    if recording is not None:
        for name, given in (("route", route is not None), ("trials", trials != 1), ("aim", aim)):
            if given:
                raise InputError("is for simulated walks, so leave it out with a recording.", name)
        with open_capture(scenario, recording, profiles, options) as capture:
            return track_frames(scenario, capture, locate_settings(cfo_hz, Study()), options, frame_s, smooth, progress)

    for name, value in {"cfo_hz": cfo_hz, **vars(options)}.items():
        if value != getattr(Options(), name, None):
            raise InputError("is for a recording, but none is given.", name)
    scenario = with_route(with_profiles(scenario, profiles), route, frame_s)
    count = len(frames_along(scenario))

    def report(share: float) -> None:
        if progress:
            progress(round(share * count * trials), count * trials)

    for walks in simulated_walks(scenario, trials, smooth=smooth, aim=aim, progress=report):
        latest = walks
    return latest


def true_positions(scenario: Scenario, recording: Any, options: Options, frames: int) -> Floats | None:
    """(frames, 3), m: the truth of a recording with so many frames, if it is labelled. Only reports read this."""
    with open_capture(scenario, recording, None, options) as capture:
        truth = None if isinstance(capture.labels, str) else capture.labels.get("true_position_m")
    return truth if truth is not None and len(truth) == frames else None
