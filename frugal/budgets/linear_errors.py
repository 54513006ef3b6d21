"""Each impairment's error of the position, to first order, for a method that fits only the direct rays.

Let J hold the signal's derivatives by all that the method fits, and W its weights. A disturbance d of the samples moves
the fit by ``(J' W J)^-1 J' W d``. With G the position's three rows of that matrix, an impairment of covariance S adds
``G S G'``. The rows of G are probes (see ``linearisation_point.py``), and each impairment works that product out.
"""

import numpy as np

from ..estimators.fitting.gauss_newton import refine
from ..estimators.hardware.noise_variances import NoiseVariances
from ..estimators.registry import Method
from ..model.impairments.front_end import front_end_shares
from ..model.impairments.impairment import Impairment
from ..model.impairments.model_mismatch import ModelMismatch
from ..model.impairments.oscillator import phase_variances
from ..model.linearisation_point import LinearisationPoint
from ..model.panel.pose_error import root_of
from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Floats
from ..support.linear_algebra import solved, trace
from .expected_signal import impairments_for
from .special_impairments import NOISE, OSCILLATOR

#: Each impairment's second moment of the position's error, (points, 3, 3) in square metres.
Covariances = dict[Impairment, Floats]


def total_variance(covariances: Covariances) -> Floats:
    """(points,), square metres: the mean square error under all these impairments together."""
    return trace(np.sum(list(covariances.values()), axis=0))


def linear_errors(
    linearisation: LinearisationPoint, method: Method, noise: Floats, *, split: bool
) -> tuple[Covariances, Floats]:
    """Each impairment's covariance, averaged over the draws, and the variance (points,) that the fit itself claims.

    Args:
        noise: (points,), W: the power that the fit takes for noise.
        split: whether each impairment's share matters, or only their sum.
    """
    impairments, draws = impairments_for(linearisation.site, method), len(linearisation.gains) // len(noise)

    def errors(*, fits_phase: bool) -> tuple[Covariances, Floats]:
        probes, claimed = _position_probes(linearisation, method, noise.repeat(draws), fits_phase=fits_phase)
        each = {impairment: impairment.covariance(linearisation, probes) for impairment in impairments}
        weighs_by_survey = method.joint and not linearisation.paths.receiver.surveyed_exactly
        if not (fits_phase or linearisation.paths.doppler or weighs_by_survey):
            each = _with_exact_bias(linearisation, each)
        means = {impairment: part.reshape(-1, draws, 3, 3).mean(axis=1) for impairment, part in each.items()}
        return means, claimed[::draws]

    fits_phase = method.fits_hardware and OSCILLATOR in impairments
    covariances, claimed = errors(fits_phase=fits_phase)
    if fits_phase and split:
        covariances = with_cost_of_phase_fit(covariances, errors(fits_phase=False)[0])
    return covariances, claimed


def with_cost_of_phase_fit(with_fit: Covariances, without_fit: Covariances) -> Covariances:
    """Fitting the phase noise costs information, so the noise causes more error. Book that rise to the oscillator."""
    cost = with_fit[NOISE] - without_fit[NOISE]
    if trace(cost)[0] > 0:
        return with_fit | {NOISE: without_fit[NOISE], OSCILLATOR: with_fit[OSCILLATOR] + cost}
    return with_fit


def _with_exact_bias(linearisation: LinearisationPoint, covariances: Covariances) -> Covariances:
    """Replace the first-order bias of the model mismatches by that of an unweighted fit to the noiseless signal.

    A mismatch is the same in every trial, so the terms of higher order do not average out. Several mismatches share
    the bias in the ratio of their first-order errors.
    """
    mismatches = [impairment for impairment in covariances if isinstance(impairment, ModelMismatch)]
    if not mismatches:
        return covariances
    samples = linearisation.signal + np.sum([mismatch.missed(linearisation) for mismatch in mismatches], axis=0)
    samples /= np.maximum(np.abs(samples).max(axis=1, keepdims=True), 1e-300)
    bias = (
        refine(linearisation.paths, samples, linearisation.parameters, iterations=5).parameters[:, -3:]
        - linearisation.points
    )
    first_order = total_variance({mismatch: covariances[mismatch] for mismatch in mismatches}) + 1e-300
    shares = {mismatch: trace(covariances[mismatch]) / first_order for mismatch in mismatches}
    return covariances | {
        mismatch: bias[:, :, None] * bias[:, None] * share[:, None, None] for mismatch, share in shares.items()
    }


def true_variances(scenario: Scenario, noise: Floats) -> NoiseVariances:
    """The variances by which a hardware fit weighs: this noise (rows,), W, and the scenario's phase noise."""
    return NoiseVariances(noise, *(np.full(len(noise), variance) for variance in phase_variances(scenario)))


def _position_probes(
    linearisation: LinearisationPoint, method: Method, noise: Floats, *, fits_phase: bool
) -> tuple[Complexes, Floats]:
    """The rows of G as probes (rows, 3, pilots), and the trace (rows,) of the position's block of ``(J' W J)^-1``.

    Args:
        noise: (rows,), the power that the fit takes for noise, W.
        fits_phase: whether the fit estimates the phase noise, and so weighs the samples by its covariance.
    """
    paths, scenario = linearisation.paths, linearisation.scenario
    derivatives = [
        paths.chain(linearisation.parameters).mT @ linearisation.slopes,
        linearisation.shapes,
        1j * linearisation.shapes,
    ]
    if method.fits_hardware and any(front_end_shares(scenario)):
        front_end = np.stack([np.ones_like(linearisation.signal), linearisation.signal.conj()], axis=1)
        derivatives += [front_end, 1j * front_end]
    offsets = 0
    if method.joint and not paths.receiver.surveyed_exactly:
        # To weigh the panels by their survey is to fit an offset to each direction, here scaled to a unit prior.
        derivatives.append(
            root_of(paths.receiver.direction_errors(linearisation.points)) @ linearisation.slopes[:, paths.count :]
        )
        offsets = derivatives[-1].shape[1]
    jacobian = np.concatenate(derivatives, axis=1)
    if fits_phase:
        weighted = true_variances(scenario, noise).weighted(linearisation.signal, jacobian)
    else:
        weighted = jacobian * (2 / noise)[:, None, None]
    size, position = jacobian.shape[1], slice(paths.frequencies, paths.unknowns)
    normal = jacobian.view(float) @ weighted.view(float).mT + np.diag(np.arange(size) >= size - offsets)
    rows = solved(normal, np.broadcast_to(np.eye(size)[:, position], (len(normal), size, 3))).mT
    return (rows @ weighted.view(float)).view(complex), np.trace(rows[:, :, position], axis1=1, axis2=2)
