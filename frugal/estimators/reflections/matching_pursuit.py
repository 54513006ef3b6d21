"""Find free rays by matching pursuit: add the one that explains most of a panel's residual, fit again, and repeat.

A ray is kept if it gains more log likelihood than its *penalty*, which is what the best of all directions could gain by
chance, with a margin.
"""

import math

import numpy as np

from ...support.arrays import Bools, Complexes, Floats, Ints, energy
from ..search.dictionary import dictionary_of
from .panel_rays import PanelRays
from .panel_series import PanelSeries
from .ray_fit import RayFit, refined

#: The residual's peaks that are tried, each as an incoming and as an outgoing ray.
_PEAKS = 6
#: A ray must gain this much log likelihood beyond the log of the number of directions. Chance gains about 1.5.
_PENALTY = 4.0
#: Among many rays the first few barely stand out of the rest, so the search goes on through a loss of this much.
_PATIENCE = 7.0
_MOST_RAYS = 24
#: So many rays are tried as the first, until all rays leave under this share of the series.
_FIRST_RAYS, _MOSTLY_EXPLAINED = 6, 0.1
#: No other ray is tried as the first after one that gains this much.
_DOMINANT = 35.0
#: After a ray that gains less than this beyond its penalty, the earlier ones are tried in the other hop.
_DOUBTFUL = 8.0
#: The free directions and gains may use up this share of a series' degrees of freedom.
_MOST_USED = 0.6


def _reference(rays: PanelRays, *, incoming: bool) -> int:
    """The strongest ray of a hop."""
    return int(np.where(rays.incoming == incoming, np.abs(rays.gains), -1).argmax())


def _candidate_rays(fit: RayFit) -> tuple[Floats, Bools]:
    """Propose new rays: their directions (n, parts), and whether each is incoming (n,).

    Paired with the other hop's strongest ray, each would lie on a peak of the residual.
    """
    (panel,) = fit.panels
    rays, peaks = panel.rays, panel.series.peaks(panel.residual, _PEAKS)[0]
    hops = [False, True] if len(rays) > 1 else [False]
    partners = rays.directions[[_reference(rays, incoming=not hop) for hop in hops]]
    # The peaks are found as if the incoming ray were the direct one.
    directions = peaks[:, None] + np.append(rays.aperture.arrival, np.zeros(int(rays.moving))) - partners
    if rays.moving and len(hops) > 1:
        # An incoming ray shows at its partner's Doppler shift, where fewer chance peaks hide it.
        at_its_shift = panel.series.peaks(panel.residual, _PEAKS, partners[1, -1])[0]
        directions[:, 1] += at_its_shift - peaks
    incoming = np.array(hops * len(peaks))
    return _shifted_if_outgoing(rays, directions.reshape(-1, peaks.shape[1]), incoming), incoming


def _shifted_if_outgoing(rays: PanelRays, directions: Floats, incoming: Bools) -> Floats:
    """The directions (n, parts) of new rays, with no Doppler shift on those that are incoming (n,)."""
    if rays.moving:
        directions[incoming, -1] = 0
    return directions


def _with_best_candidate(fit: RayFit, rank: int = 0) -> PanelRays:
    """Add the candidate that explains most of what a small change of the other rays cannot, or the one of this rank."""
    (panel,), (directions, hops) = fit.panels, _candidate_rays(fit)
    rays, series = panel.rays, panel.series
    waveforms = rays.paired_with(directions, hops[:, None] != rays.incoming)
    columns = series.seen(waveforms[:, None] * np.array([[1], [1j]]))
    gram = columns @ columns.mT
    shared = columns @ panel.slopes.T
    gram -= shared @ fit.covariance @ shared.mT / fit.levels[0] - (1e-3 * gram + 1e-200) * np.eye(2)
    pulls = columns @ panel.residual
    gains = np.linalg.solve(gram, pulls[..., None])[..., 0]
    extra_penalties = _penalty(series, hops) - _penalty(series, hops).min()
    best = np.argsort(2 * fit.levels[0] * extra_penalties - np.vecdot(gains, pulls), kind="stable")[rank]
    direction, incoming = directions[best], bool(hops[best])
    # No ray is expected to be much stronger than its hop's strongest, or than the whole series.
    spread = 1 if incoming else math.sqrt(series.energy / rays.aperture.profiles.size)
    return rays.with_ray(direction, 0, spread + 1e-100, incoming=incoming)


def _in_other_hop(rays: PanelRays, moved: Ints) -> tuple[Floats, Complexes, Floats]:
    """The direction (n, parts), gain (n,) and spread (n,) that each of these rays (n,) would have in the other hop.

    The pair which it made with that hop's strongest ray stays as it is.
    """
    strongest = np.array([_reference(rays, incoming=hop) for hop in (False, True)])
    hops = rays.incoming[moved].astype(int)
    stays, partners = strongest[hops], strongest[1 - hops]
    directions = rays.directions[moved] + rays.directions[partners] - rays.directions[stays]
    directions = _shifted_if_outgoing(rays, directions, ~rays.incoming[moved])
    return directions, rays.gains[moved] * (rays.gains[partners] / rays.gains[stays]), np.abs(rays.gains[partners])


def _with_hops_sorted(fit: RayFit) -> RayFit:
    """Move rays to the other hop while that fits better. An early ray in the wrong hop makes pairs that are
    not there.
    """
    (panel,) = fit.panels
    rays = panel.rays
    references = [_reference(rays, incoming=hop) for hop in (True, False)]
    movable = np.array([ray for ray in range(rays.tied, len(rays)) if ray not in references], int)
    if len(movable) < 2:
        return fit
    directions, gains, spreads = _in_other_hop(rays, movable)
    others = movable[:, None] != np.arange(len(rays))
    added = gains[:, None] * rays.paired_with(directions, others & (rays.incoming[movable, None] == rays.incoming))
    residuals = panel.residual - panel.series.seen(added - rays.gains[movable, None] * rays.waveforms[movable, 0])
    pulls = residuals @ panel.slopes.T
    left = energy(residuals) - np.vecdot(pulls @ fit.covariance, pulls) / fit.levels[0]
    if left.min() > energy(panel.residual):
        return fit
    best = left.argmin()
    incoming = not rays.incoming[movable[best]]
    option = rays.only(others[best]).with_ray(directions[best], gains[best], spreads[best], incoming=incoming)
    moved = refined(RayFit.of(fit.series, [option]), 3)
    return _with_hops_sorted(moved) if energy(moved.panels[0].residual) < 0.98 * energy(panel.residual) else fit


def _penalty(series: PanelSeries, incoming: Bools) -> Floats:
    """For each ray. An outgoing one to a moving UE is the best of all Doppler shifts too, so chance gains more."""
    return np.log(np.where(incoming, len(dictionary_of(series.aperture).atoms), series.cells)) + _PENALTY


def _with_one_more_ray(fit: RayFit, rank: int = 0) -> tuple[RayFit, float]:
    """The fit with one more ray, and the log likelihood that this gains beyond its penalty."""

    def gain(extended: RayFit) -> float:
        before, after = (energy(one.panels[0].residual) + 1e-300 for one in (fit, extended))
        penalty = float(_penalty(fit.series[0], extended.rays_by_panel[0].incoming[-1]))
        return (len(fit.series[0].values) - extended.fitted[0]) / 2 * math.log(before / after) - penalty

    extended = refined(RayFit.of(fit.series, [_with_best_candidate(fit, rank)]), 3)
    if gain(extended) < _DOUBTFUL:
        extended = _with_hops_sorted(extended)
    return extended, gain(extended)


def has_room(fit: RayFit) -> bool:
    """Whether the fit of one panel may take one more ray."""
    (panel,) = fit.panels
    used = fit.fitted[0] + 2 + panel.rays.directions.shape[1]
    return panel.rays.free < _MOST_RAYS and used <= _MOST_USED * len(panel.series.values)


def _best_extension(fit: RayFit) -> tuple[RayFit, float]:
    """The fit with as many more rays as gain most, and that gain."""
    best, best_gain, gain = fit, 0.0, 0.0
    while gain > best_gain - _PATIENCE and has_room(fit):
        fit, more = _with_one_more_ray(fit)
        gain += more
        if gain > best_gain:
            best, best_gain = fit, gain
    return best, best_gain


def add_free_rays(series: PanelSeries, rays: PanelRays) -> PanelRays:
    """Add as many free rays as gain more than their penalty. The tied rays keep their directions."""
    best = _best_extension(refined(RayFit.of([series], [rays]), 4))[0]
    return best.rays_by_panel[0] if best.rays_by_panel[0].free == rays.free else _pruned(refined(best))


def find_free_rays(series: PanelSeries) -> PanelRays:
    """Explain a series by free rays alone, with one outgoing ray at least."""
    empty, tries = RayFit.of([series], [PanelRays.empty(series.aperture, moving=bool(series.motion))]), []
    for rank in range(_FIRST_RAYS):
        first, gain = _with_one_more_ray(empty, rank)
        fit, more = _best_extension(first)
        tries.append((gain + more, fit))
        if energy(fit.panels[0].residual) < _MOSTLY_EXPLAINED * energy(series.values) or gain > _DOMINANT:
            break
    return _pruned(refined(max(tries, key=lambda one: one[0])[1]))


def _pruned(fit: RayFit) -> PanelRays:
    """The fit's rays without those that later ones have made needless."""
    while (rays := fit.rays_by_panel[0]).free > 1:
        spare = [ray for ray in range(rays.tied, len(rays)) if ray != _reference(rays, incoming=False)]
        weakest = min(spare, key=lambda ray: fit.strength(0, ray))
        if fit.strength(0, weakest) > _penalty(fit.series[0], rays.incoming[weakest]) - _PENALTY:
            break
        fit = refined(RayFit.of(fit.series, [rays.only(np.arange(len(rays)) != weakest)]), 6)
    return fit.rays_by_panel[0]
