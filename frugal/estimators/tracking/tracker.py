"""The tracker: it finds the UE by a search, follows it by a Kalman filter, and searches again when it has lost it.

    1. A *cold start* runs ``robust`` on one frame, and starts a track from its estimate.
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
from .frame_fitter import FrameFitter
from .frame_model import fixed_errors
from .measurement import Measurement
from .motion_model import motion_parts
from .panel_health import PanelHealth
from .smoother import Smoother
from .track import Track
from .track_points import TrackPoint

#: The prediction's deviation in resolution cells: up to which beams are aimed, from which a search is tried for a
#: missing path, from which the UE is lost, and from which the track is given up.
_AIM, _SEARCH, _LOST, _GIVE_UP = 0.15, 0.2, 0.5, 30.0
#: After a search that fails, the wait for the next grows by this share of the time since the first, up to so long.
_WAIT_SHARE, _LONGEST_WAIT_S = 0.25, 0.2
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
        self._fitter: FrameFitter | None = None
        self._time_s, self._is_lost = -np.inf, True
        self._searching_since_s, self._next_search_s = np.inf, -np.inf
        self._points: list[TrackPoint] = []
        #: For each track, the number of its first point and its smoother.
        self._smoothers: list[tuple[int, Smoother]] = []

    def directions(self, time_s: float) -> Floats | None:
        """(panels, parts): the UE's predicted directions at this time, or None if there is no track."""
        self._predict(time_s)
        return self._track.directions() if self._track else None

    def beams(self, time_s: float) -> Beams | None:
        """Beams around the prediction for the frame whose middle is at this time, if that is sharp enough for them."""
        directions = self.directions(time_s)
        if directions is None or self._is_lost or not self._fitter or not self._fitter.health.present.any():
            return None
        return beams_around(self._receiver, directions[None]) if self._width() < _AIM else None

    def step(self, time_s: float, samples: Complexes | None, beams: Beams | None = None) -> TrackPoint:
        """Take the frame whose middle is at this time.

        Args:
            samples: (pilots,), or None if the frame is missing.
            beams: those that the frame was sent with, from ``beams``.
        """
        interruption.check()
        self._predict(time_s)
        measurement = None
        if samples is not None and self._track and self._fitter and not self._is_lost:
            apertures = beams.apertures(self._receiver) if beams else self._receiver.apertures
            measurement, self._fitter = self._fitter.measure(self._track, samples, apertures)
        elif self._fitter:
            self._fitter = replace(self._fitter, health=self._fitter.health.without_a_frame())
        if samples is not None and not beams and (found := self._search(samples)):
            measurement = self._resume(found, samples) or self._begin(found, samples)

        point = self._update(measurement)
        if self._smooth:
            self._points.append(point)
        return point

    def _update(self, measurement: Measurement | None) -> TrackPoint:
        if self._track is None or self._fitter is None:
            return TrackPoint.unknown(self._time_s, len(self._receiver.apertures))
        if measurement and not self._phases:
            measurement = replace(measurement, rays=[])
        self._track.update(measurement)
        if self._smooth:
            self._smoothers[-1][1].add(self._track)
        self._track.forget()
        self._is_lost = self._width() > _LOST or (self._is_lost and not measurement) or self._track.has_diverged
        mean, covariance = self._track.belief.moments(motion_parts(self._track.frame))
        present = self._fitter.health.present & bool(measurement)
        has_link = measurement.has_link if measurement else None
        return TrackPoint(self._time_s, mean, covariance, present, has_link, self._is_lost)

    def _predict(self, time_s: float) -> None:
        if self._track and time_s > self._time_s:
            self._track.predict(time_s - self._time_s)
            if not self._width() < _GIVE_UP or self._track.has_diverged:
                self._track, self._is_lost = None, True
        self._time_s = time_s

    def _width(self) -> float:
        """The position's largest deviation in resolution cells, as the panel with the second best view sees it.

        An error that the survey explains does not count, because it moves no direction that the panels measure.
        """
        assert self._track
        track = self._track
        covariance = track.belief.moments([("position", track.frame), *fixed_errors(track.plan_rays)])[1]
        own = covariance[:3, :3]
        if len(covariance) > 3:
            own = own - covariance[:3, 3:] @ np.linalg.solve(covariance[3:, 3:], covariance[3:, :3])
        widths = []
        for panel in track.receiver.panels:
            slopes = panel.cosine_slopes(track.part("position")) / panel.cell[:2, None]
            widths.append(np.vecdot(slopes @ own, slopes).max())
        return float(np.sqrt(np.abs(sorted(widths)[:2][-1])))

    def _search(self, samples: Complexes) -> ColdStart | None:
        """Search the frame if the track needs that, and if the latest search is long enough ago."""
        if self._track and self._fitter and not self._is_lost:
            present = self._fitter.health.present
            if present.sum() >= min(2, len(present)) or (present.any() and self._width() < _SEARCH):
                self._searching_since_s, self._next_search_s = np.inf, -np.inf
                return None
        if self._time_s < self._next_search_s:
            return None
        self._searching_since_s = min(self._searching_since_s, self._time_s)
        wait_s = min(_WAIT_SHARE * (self._time_s - self._searching_since_s), _LONGEST_WAIT_S)
        self._next_search_s = self._time_s + wait_s
        return cold_start(self._receiver, samples, self._settings)

    def _resume(self, found: ColdStart, samples: Complexes) -> Measurement | None:
        """Go on with the present track from what a search has found, if the two agree."""
        track = self._track
        if not track or not self._fitter or track.receiver.has_plan != found.receiver.has_plan:
            return None
        position, covariance = track.belief.moments([("position", track.frame)])
        miss = found.motion[:3] - position
        if miss @ np.linalg.solve(covariance + found.covariance, miss) > _GATE:
            return None
        start = found.motion.copy()
        start[9] = track.allow_cfo(start[9])
        fitter = FrameFitter(PanelHealth.start(found.detected, track.receiver.blocks))
        measurement, fitter = fitter.measure(track, samples, track.receiver.apertures, start)
        if np.any(found.detected & ~fitter.health.present):
            return None
        self._fitter, self._is_lost = fitter, False
        return measurement

    def _begin(self, found: ColdStart, samples: Complexes) -> Measurement:
        """Start a new track from what a search has found."""
        known = self._settings.cfo_hz is not None
        self._track = Track.start(found.receiver, found.motion, 100 * found.covariance, found.spread_m, cfo_known=known)
        fitter = FrameFitter(PanelHealth.start(found.detected, found.receiver.blocks))
        measurement, self._fitter = fitter.measure(self._track, samples, found.receiver.apertures)
        self._is_lost = False
        if self._smooth:
            self._smoothers.append((len(self._points), Smoother()))
        return measurement

    def smoothed(self) -> list[TrackPoint]:
        """The points of all frames so far, each estimated from all frames of its track. This needs ``smooth``."""
        points = list(self._points)
        for first, smoother in self._smoothers:
            for number, (mean, covariance) in enumerate(smoother.smoothed(), first):
                points[number] = replace(points[number], mean=mean, covariance=covariance)
        return points
