"""Routes that the tests and the benchmark of the tracker share, and what they measure on a track."""

import numpy as np

import frugal
from frugal.estimators.estimates import Settings
from frugal.estimators.tracking.track_points import fix_of
from frugal.estimators.tracking.tracker import Tracker
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of
from frugal.studies.metrics import REGION_95

WALK = frugal.load_scenario("paper-walk").replace(power_dbm=20)
#: The first two seconds or so of it.
SHORT_WALK = WALK.replace(route={"points_m": [[5, 2, 0.5], [5.7, 0.7, 0.5], [6.1, -0.6, 0.5]]})
OFFICE_WALK = frugal.load_scenario("office-walk")
STOPS_AND_TURNS = {
    "points_m": [[5, 2, 0.5], [5, 2, 0.5], [6, 2, 0.5], [6, 1, 0.5], [6, 1, 0.5], [5.5, 1, 0.5], [6, 1, 0.5]],
    "times_s": [0, 0.5, 1.3, 2, 2.4, 2.7, 3],
}


def shaky_route(seconds, shake_m=0.004):
    """A slow walk with a hand's shake from 0.3 to 9 Hz, whose amplitude is about ``shake_m`` at 2 Hz."""
    times, rates = np.arange(0, seconds, 0.01), np.geomspace(0.3, 9, 24)
    phases = 2 * np.pi * (rates * times[:, None, None] + np.random.default_rng(0).random((3, 24)))
    shake = np.sum(shake_m / 3 * (2 / rates) ** 1.2 * np.sin(phases), axis=2)
    return {"points_m": ([5, 2, 0.5] + times[:, None] * [0.3, -0.4, 0] + shake).tolist(), "times_s": times.tolist()}


def tracker_for(scenario, **options):
    return Tracker(receiver_of(site_of(scenario)), Settings(), **options)


def track_without_phases(scenario, recording):
    tracker, receiver = tracker_for(scenario, phases=False), receiver_of(site_of(scenario))
    return [fix_of(receiver, tracker.step(*frame)) for frame in zip(recording.time_s, recording.y, strict=True)]


def noise_like(scenario, samples):
    normal = np.random.default_rng(1).standard_normal((*samples.shape, 2))
    return np.sqrt(scenario.radio.noise_w / 2) * normal.view(complex)[..., 0]


def held(fixes):
    return np.array([fix.reliable for fix in fixes])


def misses(fixes, truth):
    """(frames, 3), m. It is NaN where the UE is lost."""
    return np.array([fix.position_m if fix.reliable else [np.nan] * 3 for fix in fixes]) - truth


def errors_m(fixes, truth):
    return np.linalg.norm(misses(fixes, truth), axis=1)


def in_the_region(fixes, truth):
    """For each frame in which the tracker has the UE, whether its 95% region holds the truth."""
    both = [(miss, fix) for miss, fix in zip(misses(fixes, truth), fixes, strict=True) if fix.reliable]
    return np.array([miss @ np.linalg.solve(fix.covariance_m2, miss) < REGION_95 for miss, fix in both])
