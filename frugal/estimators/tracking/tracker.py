"""The tracker: it finds the UE by a search, follows it by a Kalman filter, and searches again when it has lost it.

    1. A *cold start* runs ``robust`` on one frame, and starts a track from its estimate. Unless the paths are strong,
       the next frames must confirm it (``confirmation.py``).
    2. Each further frame is predicted (``motion_model.py``), and fitted from the prediction (``frame_fitter.py``).
    3. Its directions and Doppler shifts update the filter (``measurement.py``), and then its carrier phases do
       (``carrier_phases.py``).
    4. Without a path the filter *coasts*: it only predicts. The UE is *lost* once the prediction is too wide to find
       the panels' paths by. Then step 1 is tried now and then.

The tracker gets a ``Receiver``, the samples and their times, and nothing else.
"""

from dataclasses import replace

import numpy as np

from ...model.aimed_beams import Beams, beams_around
from ...model.receiver import Receiver
from ...support import interruption
from ...support.arrays import Complexes, Floats
from ..estimates import Settings
from .cold_start import ColdStart, cold_start
from .confirmation import Confirmation
from .frame_fitter import FrameFitter
from .measurement import Measurement
from .motion_model import motion_parts
from .smoother import Smoother
from .track import Track
from .track_points import TrackPoint

#: The track's width in resolution cells: up to which beams are aimed, from which a search is tried for a missing path,
#: from which the UE is lost, and from which the track is given up.
_AIM, _SEARCH, _LOST, _GIVE_UP = 0.15, 0.2, 0.5, 30.0
#: After a search, the wait for the next is a share of the time since the first: one in the open, and one with a floor
#: plan, where a search takes longer. The wait is at most so long.
_WAIT_SHARES, _LONGEST_WAIT_S = (0.05, 0.25), 0.2
#: A search's estimate continues the track within this squared Mahalanobis distance of the prediction.
_GATE = 25.0


class Tracker:
    """Takes one frame after the other.

    Args:
        smooth: keep what ``smoothed`` needs. Otherwise the memory does not grow with the frames.
        phases: use the carrier phases.
    """

    def __init__(self, receiver: Receiver, settings: Settings, *, smooth: bool = False, phases: bool = True) -> None:
        self._receiver, self._settings, self._smooth, self._phases = receiver, settings, smooth, phases
        self._track: Track | None = None
        self._fitter = FrameFitter.start(receiver, np.zeros(len(receiver.apertures), bool))
        self._trial: Confirmation | None = None
        self._time_s, self._is_lost = -np.inf, True
        self._searching_since_s, self._next_search_s = np.inf, -np.inf
        self._points: list[TrackPoint] = []
        self._smoother = Smoother()
        #: For each confirmed track, the number of its first point, and its smoother.
        self._smoothers: list[tuple[int, Smoother]] = []

    def directions(self, time_s: float) -> Floats | None:
        """(panels, parts): the UE's predicted directions at this time, or None if there is no track."""
        self._predict(time_s)
        return self._track.directions() if self._track else None

    def beams(self, time_s: float) -> Beams | None:
        """Beams around the prediction for the frame whose middle is at this time, if that is sharp enough for them."""
        self._predict(time_s)
        if not self._track or self._is_lost or self._trial or not self._fitter.health.present.any():
            return None
        return beams_around(self._receiver, self._track.directions()[None]) if self._track.width() < _AIM else None

    def step(self, time_s: float, samples: Complexes | None, beams: Beams | None = None) -> TrackPoint:
        """Take the frame whose middle is at this time.

        Args:
            samples: (pilots,), or None if the frame is missing.
            beams: those that the frame was sent with, from ``beams``.
        """
        interruption.check()
        self._predict(time_s)
        measurement = None
        if samples is not None and self._track and not self._is_lost:
            apertures = beams.apertures(self._receiver) if beams else self._receiver.apertures
            measurement, self._fitter = self._fitter.measure(self._track, samples, apertures)
        if samples is not None and not beams and (found := self._search(samples)):
            measurement = self._resume(found, samples) or self._begin(found, samples) or measurement

        point = self._update(measurement)
        if self._smooth:
            self._points.append(point)
        return TrackPoint.unknown(time_s, len(point.present)) if self._trial else point

    def smoothed(self) -> list[TrackPoint]:
        """The points of all frames so far, each estimated from all frames of its track. This needs ``smooth``."""
        points = [TrackPoint.unknown(point.time_s, len(point.present)) for point in self._points]
        for first, smoother in self._smoothers:
            for number, (mean, covariance) in enumerate(smoother.smoothed(), first):
                points[number] = replace(self._points[number], mean=mean, covariance=covariance)
        return points

    def _predict(self, time_s: float) -> None:
        if self._track and time_s > self._time_s:
            self._track.predict(time_s - self._time_s)
            has_failed = self._trial.has_failed or self._is_lost if self._trial else self._track.has_diverged
            is_late = self._is_lost or time_s - self._time_s > _LONGEST_WAIT_S
            if has_failed or (is_late and not self._track.width() < _GIVE_UP):
                self._track, self._trial, self._is_lost = None, None, True
        self._time_s = time_s

    def _update(self, measurement: Measurement | None) -> TrackPoint:
        if not (track := self._track):
            return TrackPoint.unknown(self._time_s, len(self._receiver.apertures))
        track.update(replace(measurement, rays=[]) if measurement and not self._phases else measurement)
        if self._smooth:
            self._smoother.add(track)
        track.forget()
        if self._trial and measurement:
            self._trial = self._trial.after(self._fitter.health.score)
            if self._trial.has_passed:
                self._trial = None
                self._smoothers += [(len(self._points) - track.frame, self._smoother)] * self._smooth
        self._is_lost = not track.width() < _LOST or (self._is_lost and not measurement) or track.has_diverged
        present = self._fitter.health.present & bool(measurement)
        has_link = measurement.has_link if measurement else None
        mean, covariance = track.belief.moments(motion_parts(track.frame))
        return TrackPoint(self._time_s, mean, covariance, present, has_link, self._is_lost)

    def _search(self, samples: Complexes) -> ColdStart | None:
        """Search the frame if the track needs that, and if the latest search is long enough ago."""
        if self._track and not self._is_lost and not self._trial:
            present = self._fitter.health.present
            if present.sum() >= min(2, len(present)) or (present.any() and self._track.width() < _SEARCH):
                self._searching_since_s, self._next_search_s = np.inf, -np.inf
                return None
        if self._time_s < self._next_search_s:
            return None
        self._searching_since_s = min(self._searching_since_s, self._time_s)
        wait_s = min(_WAIT_SHARES[self._receiver.has_plan] * (self._time_s - self._searching_since_s), _LONGEST_WAIT_S)
        self._next_search_s = self._time_s + wait_s
        return cold_start(self._receiver, samples, self._settings)

    def _resume(self, found: ColdStart, samples: Complexes) -> Measurement | None:
        """Go on with the present track from what a search has found, if the two agree."""
        track = self._track
        if not track or not found.reliable or track.receiver.has_plan != found.receiver.has_plan:
            return None
        position, covariance = track.belief.moments([("position", track.frame)])
        miss = found.motion[:3] - position
        if miss @ np.linalg.solve(covariance + found.covariance, miss) > _GATE:
            return None
        start = np.append(found.motion[:9], track.allow_cfo(found.motion[9]))
        fitter = FrameFitter.start(track.receiver, found.detected)
        measurement, fitter = fitter.measure(track, samples, track.receiver.apertures, start)
        if not measurement or np.any(found.detected & ~fitter.health.stands_out):
            return None
        self._fitter, self._is_lost = fitter, False
        return measurement

    def _begin(self, found: ColdStart, samples: Complexes) -> Measurement | None:
        """Start a new track from what a search has found. Only a reliable estimate takes the place of a track."""
        if self._track and not found.reliable:
            return None
        known = self._settings.cfo_hz is not None
        self._track = Track.start(found.receiver, found.motion, 100 * found.covariance, found.spread_m, cfo_known=known)
        self._trial, self._smoother, self._is_lost = Confirmation.start(found.detected), Smoother(), False
        fitter = FrameFitter.start(found.receiver, found.detected)
        measurement, self._fitter = fitter.measure(self._track, samples, found.receiver.apertures)
        return measurement
