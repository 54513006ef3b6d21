"""Walks whose errors are known exactly, since no tracker made them."""

from dataclasses import replace

import numpy as np

from frugal.estimators.fixes import no_fix
from frugal.model.route import frames_along
from frugal.walks.results import Walks

ERROR_M, STD_M, BOUND_M, SINGLE_M = 0.002, 0.003, 0.0015, 0.04


def made_up_walks(scenario, trials=1, lost=slice(10, 20), smooth=False, aim=False):
    """The track is ``ERROR_M`` off along x, and has no position in the frames ``lost``."""
    frames = frames_along(scenario)
    held = np.ones(len(frames), bool)
    held[lost] = False
    fixes = []
    for time_s, point, velocity, has_ue in zip(frames.times_s, frames.points, frames.velocities, held, strict=True):
        fix = replace(no_fix(len(scenario.ris), "The UE is lost."), time_s=float(time_s))
        known = {"position_m": (point + np.array([ERROR_M, 0, 0])).tolist(), "velocity_m_s": velocity.tolist()}
        known |= {"covariance_m2": (STD_M**2 / 3 * np.eye(3)).tolist(), "position_std_m": STD_M}
        fixes.append(replace(fix, reliable=True, reason=None, **known) if has_ue else fix)
    figures = {"position_rmse_m": ERROR_M, "single_frame_rmse_m": SINGLE_M, "bound_m": BOUND_M}
    figures |= {"region_hit_rate": 1.0, "velocity_rmse_m_s": 0.0}
    figures |= {"capacity_bit_s_hz": 9.0 if aim else None, "capacity_limit_bit_s_hz": 9.5 if aim else None}
    over_time = {name: np.where(held, np.nan if value is None else value, np.nan) for name, value in figures.items()}
    over_time = {"time_s": frames.times_s, **over_time, "lost_rate": 1.0 * ~held}
    rest = {"over_time": over_time, "true_position_m": frames.points, "fixes": fixes, "warnings": []}
    rest |= {"settling_s": 1.0, "whole_route_rmse_m": 2 * ERROR_M, "whole_route_bound_m": 2 * BOUND_M}
    return Walks(scenario, trials, smooth, aim, lost_rate=float(np.mean(~held)), **figures, **rest)
