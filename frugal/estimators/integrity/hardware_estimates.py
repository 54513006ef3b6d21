"""The LoS test and the estimates of a fit that includes the hardware's impairments."""

from dataclasses import replace

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Complexes, Ints
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, evidence
from ..hardware.hardware_fit import as_ordinary_fit, fit_hardware
from ..hardware.hardware_model import HardwareFit
from ..search.joint_search import cfo_is_known
from .assemble_estimates import assemble_estimates
from .unmodelled_bias import correction_for_motion


def estimate_with_hardware(
    paths: Paths,
    samples: Complexes,
    coarse: Fit,
    with_los: HardwareFit,
    ordinary: Fit,
    trials: Ints,
    settings: Settings,
) -> Estimates:
    """Test for a direct path, and fit the position under the noise variances that the hardware fit has found.

    Args:
        coarse: the search's fit, from whose position the fit starts.
        with_los, ordinary: the hardware fit of a direct path and free directions, and the same as an ordinary fit.
        trials: (rows,), the row of ``samples`` (trials, pilots) that each row of the fits belongs to.
    """
    receiver, cfo_known = paths.receiver, cfo_is_known(paths, settings)
    direction_paths = replace(paths, position=False)
    statistic = evidence(direction_paths, ordinary.rss + ordinary.energies[:, 0], ordinary.rss)
    declared = statistic > settings.los_threshold(2 * receiver.pilots if paths.doppler else 1)

    found = Estimates.blank(len(trials), len(receiver.apertures), receiver.parts)
    for los, rows in ((True, declared), (False, ~declared)):
        if not rows.any():
            continue
        model, hardware, some = replace(direction_paths, los=los), with_los[rows], trials[rows]
        if not los:
            start = replace(hardware, parameters=hardware.parameters[:, paths.doppler :], gains=hardware.gains[:, 1:])
            hardware = fit_hardware(model, samples, start, some, fixed_frequency=cfo_known)
        by_direction, equivalent = as_ordinary_fit(model, samples, hardware, some)
        by_position, position_model = None, replace(model, position=paths.position)
        if paths.position:
            frequencies = hardware.parameters[:, : model.frequencies]
            start = replace(hardware, parameters=np.hstack([frequencies, coarse.parameters[rows, -3:]]))
            located = fit_hardware(
                position_model, samples, start, some, fixed_frequency=cfo_known, fixed_variances=True
            )
            by_position = as_ordinary_fit(position_model, samples, located, some)[0]
        correction = correction_for_motion(samples, hardware, some)
        found[rows] = assemble_estimates(
            position_model, equivalent, by_direction, by_position, settings, some, correction
        )
    found.statistic = statistic
    return found
