"""How a disturbance of the samples moves a method's position, to first order.

With J the signal's derivatives by all that the method fits and W its weights, the fit moves by ``(J' W J)^-1 J' W d``.
The position's three rows of that matrix are the probes under which each cause states its covariance.
"""

import numpy as np

from ..estimators.hardware.noise_variances import NoiseVariances
from ..estimators.registry import Method
from ..model.impairments.front_end import front_end_shares
from ..model.impairments.oscillator import phase_variances
from ..model.linearisation_point import LinearisationPoint
from ..model.panel.pose_error import root_of
from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Floats
from ..support.linear_algebra import solved


def true_variances(scenario: Scenario, noise: Floats) -> NoiseVariances:
    """Those of the scenario's oscillator, with the noise (rows,), W."""
    return NoiseVariances(noise, *(np.full(len(noise), variance) for variance in phase_variances(scenario)))


def position_probes(
    nominal: LinearisationPoint, method: Method, noise: Floats, *, tracked: bool
) -> tuple[Complexes, Floats]:
    """The probes (rows, 3, pilots) of the position's error, and the variance (rows,) that the fit itself would claim.

    Args:
        noise: (rows,), the power that the fit takes for noise, W.
        tracked: whether the fit follows the oscillator, and weighs by it.
    """
    paths, scenario = nominal.paths, nominal.scenario
    parts = [paths.chain(nominal.parameters).mT @ nominal.slopes, nominal.shapes, 1j * nominal.shapes]
    if method.fits_hardware and any(front_end_shares(scenario)):
        front_end = np.stack([np.ones_like(nominal.signal), nominal.signal.conj()], axis=1)
        parts += [front_end, 1j * front_end]
    offsets = 0
    if method.joint and not paths.receiver.surveyed_exactly:
        # Weighing the panels by their survey is fitting each look an offset under that prior, here in deviations.
        parts.append(root_of(paths.receiver.direction_errors(nominal.points)) @ nominal.slopes[:, paths.count :])
        offsets = parts[-1].shape[1]
    series = np.concatenate(parts, axis=1)
    if tracked:
        weighted = true_variances(scenario, noise).weighted(nominal.signal, series)
    else:
        weighted = series * (2 / noise)[:, None, None]
    size, position = series.shape[1], slice(paths.frequencies, paths.unknowns)
    normal = series.view(float) @ weighted.view(float).mT + np.diag(np.arange(size) >= size - offsets)
    rows = solved(normal, np.broadcast_to(np.eye(size)[:, position], (len(normal), size, 3))).mT
    return (rows @ weighted.view(float)).view(complex), np.trace(rows[:, :, position], axis1=1, axis2=2)
