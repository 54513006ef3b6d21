"""The results of a run, made from labelled frames: for given estimates, and for methods on the same frames."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import InputError, warn
from ..estimators.estimates import Estimates, Settings
from ..estimators.method import Method
from ..estimators.own.estimator import MethodFailure
from ..estimators.silent_panels import without_silent_panels
from ..model.channel import draw_trials
from ..model.receiver import Receiver
from ..model.receiver_setup import receiver_of, require_a_path
from ..model.signal_model import Paths
from ..model.site import Site, site_of
from ..recordings.recording import Recording, with_phases
from ..scenario.schema import Scenario
from ..studies.outcomes import blank_outcomes, enter_bounds, enter_errors
from ..studies.results import Results, gather, tallies_for
from ..studies.running.trial_chunks import CHUNK
from ..studies.study import RECORDED, Study
from ..support.arrays import Complexes, Floats, batches, energy

#: The recording and the scenario are taken to disagree if the frames' median power is further off than this.
_OTHER_POWER_DB = 3.0


def _estimates_of(method: Method, receiver: Receiver, frames: Complexes, first: int) -> Estimates:
    """A method's estimates from frames (rows, pilots), of which the first has the index ``first``."""
    found = Estimates.blank(len(frames), len(receiver.apertures), method.view(receiver).parts)
    usable = np.flatnonzero(np.isfinite(frames).all(axis=1) & frames.any(axis=1))
    try:
        if len(usable):
            found[usable] = without_silent_panels(method, receiver, frames[usable], Settings())
    except MethodFailure as failure:
        raise failure.among(first + usable).explained("frame") from failure.__cause__
    return found


def _check_power(site: Site, frames: Complexes, places: Floats) -> None:
    """Warn if frames (rows, pilots) are not as strong as the scenario makes them at their places (rows, 3), m."""
    ratios = energy(frames) / energy(draw_trials(site.at(places), 0, len(places)).samples())
    ratios = ratios[ratios > 0]
    if len(ratios) and abs(level_db := 10 * np.log10(np.median(ratios))) > _OTHER_POWER_DB:
        warn(
            f"The frames are {abs(level_db):.0f} dB {'stronger' if level_db > 0 else 'weaker'} than this scenario "
            "makes them. The bound is the scenario's, so check that it is the one in which they were made."
        )


def score_frames(
    scenario: Scenario,
    recording: Recording,
    given: Method,
    positions: Floats,
    others: Sequence[Method],
    progress: Callable[[int, int], None] | None,
) -> Results:
    """A row for the positions (frames, 3), m, under the name of ``given``, and one for each of the other methods."""
    frames, truth = recording.y, recording.true_position_m
    assert frames is not None and truth is not None
    scenario = with_phases(scenario, recording.phases, frames.shape[1])
    if frames.shape[1] != scenario.radio.pilots:
        raise InputError(f"expected frames of the scenario's {scenario.radio.pilots} pilots, found {frames.shape[1]}.")
    methods, site = list(dict.fromkeys([given, *others])), site_of(scenario)
    names, own = [f"{one.name}@scene" for one in methods], [one for one in methods if one.own]
    study = Study(f"power_dbm={scenario.radio.power_dbm!r}", names, len(frames), own_methods=own, places=RECORDED)
    tallies, receiver = tallies_for(study, study.cells(scenario)), receiver_of(site)
    require_a_path(receiver)
    cfo_hz = np.broadcast_to(
        scenario.radio.cfo_hz if recording.true_cfo_hz is None else recording.true_cfo_hz, len(frames)
    )
    with threadpool_limits(1):
        _check_power(site, frames[:CHUNK], truth[:CHUNK])
        for rows in batches(len(frames), 1, CHUNK):
            there = site.at(truth[rows])
            for method, tally in zip(methods, tallies, strict=True):
                outcomes, seen = blank_outcomes(there, len(there.points)), method.view(receiver)
                if method is given:
                    found = replace(
                        Estimates.blank(len(outcomes), len(seen.apertures), seen.parts), position=positions[rows]
                    )
                else:
                    found = _estimates_of(method, receiver, frames[rows], rows.start)
                enter_errors(outcomes, method, found, there, receiver, cfo_hz[rows])
                enter_bounds(outcomes, there, Paths(receiver, scenario.channel.los, doppler=method.doppler))
                tally.add(outcomes)
            if progress:
                progress(rows.stop, len(frames))
    return gather(scenario, study, tallies, complete=True, has_budget=lambda _: False)
