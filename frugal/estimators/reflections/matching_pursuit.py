"""Rays that no plan gives: add the one that explains most of a panel's residual, fit again, and repeat."""

import math

import numpy as np

from ...support.arrays import Floats, energy
from ..search.dictionary import dictionary_of
from .panel_rays import PanelRays
from .panel_series import PanelSeries
from .ray_fit import RayFit, refined

#: The residual's peaks that are tried, each as an incoming and as an outgoing ray.
_PEAKS = 6
#: A ray must gain this much log likelihood beyond the log of the number of directions. Chance gains about 1.5.
_PRICE = 4.0
#: Among many rays the first few barely stand out of the rest, so the search goes on through a loss of this much.
_PATIENCE = 7.0
_MOST_RAYS = 24
#: So many rays are tried as the first, until all rays leave under this share of the series.
_FIRST_RAYS, _MOSTLY_EXPLAINED = 6, 0.1
#: Nor is another tried after a first one that gains this much.
_DOMINANT = 35.0
#: After a ray that gains less than this beyond its price, the earlier ones are tried in the other hop.
_DOUBTFUL = 8.0
#: The free looks and gains may use up this share of a series' values.
_MOST_USED = 0.6


def _reference(bundle: PanelRays, *, incoming: bool) -> int:
    """The strongest ray of a hop."""
    return int(np.argmax(np.where(bundle.incoming == incoming, np.abs(bundle.gains), -1)))


def _offers(fit: RayFit) -> list[tuple[Floats, bool]]:
    """New rays' looks and hops. With the other hop's strongest ray, each makes a pair at a peak of the residual."""
    (panel,) = fit.panels
    bundle, dictionary = panel.bundle, dictionary_of(panel.bundle.aperture)
    left = panel.series.matched(panel.residual)[None]
    left = (left / np.sqrt(energy(left) + 1e-300)).astype(np.complex64)
    peaks = dictionary.directions(left, dictionary.peaks(dictionary.spectrum(left), _PEAKS))[0]
    hops = [False, True] if len(bundle) > 1 else [False]
    return [
        (peak + bundle.aperture.arrival - bundle.directions[_reference(bundle, incoming=not hop)], hop)
        for peak in peaks
        for hop in hops
    ]


def _with_offer(fit: RayFit, rank: int = 0) -> PanelRays:
    """The bundle with the new ray that explains most of what a small change of the others cannot, or the next best."""
    (panel,), offers = fit.panels, _offers(fit)
    bundle, series = panel.bundle, panel.series
    tried = bundle
    for direction, incoming in offers:
        tried = tried.with_ray(direction, 0, 1, incoming=incoming)
    columns = series.seen(tried.waveforms[len(bundle) :, :1] * np.array([[1], [1j]]))
    gram = columns @ columns.mT
    shared = columns @ panel.slopes.T
    gram -= shared @ fit.covariance @ shared.mT / fit.levels[0] - (1e-3 * gram + 1e-200) * np.eye(2)
    pulls = columns @ panel.residual
    gains = np.linalg.solve(gram, pulls[..., None])[..., 0]
    direction, incoming = offers[np.argsort(-np.vecdot(gains, pulls), kind="stable")[rank]]
    # No ray is expected to be much stronger than its hop's strongest, or than the whole series.
    spread = 1 if incoming else math.sqrt(series.energy / bundle.aperture.profiles.size)
    return bundle.with_ray(direction, 0, spread + 1e-100, incoming=incoming)


def _in_other_hop(bundle: PanelRays, ray: int) -> PanelRays:
    """The bundle with a ray moved to the other hop, so that its pair with that hop's strongest ray stays as it is."""
    incoming = bool(bundle.incoming[ray])
    stays, partner = _reference(bundle, incoming=incoming), _reference(bundle, incoming=not incoming)
    direction = bundle.directions[ray] + bundle.directions[partner] - bundle.directions[stays]
    ratio = bundle.gains[partner] / bundle.gains[stays]
    others = bundle.only(np.arange(len(bundle)) != ray)
    return others.with_ray(direction, bundle.gains[ray] * ratio, abs(bundle.gains[partner]), incoming=not incoming)


def _with_hops_sorted(fit: RayFit) -> RayFit:
    """An early ray may have joined the wrong hop, where it makes pairs that are not there."""
    (panel,) = fit.panels
    bundle = panel.bundle
    movable = set(range(bundle.tied, len(bundle))) - {_reference(bundle, incoming=hop) for hop in (True, False)}
    if len(movable) < 2:
        return fit
    options = [_in_other_hop(bundle, ray) for ray in sorted(movable)]
    residuals = panel.series.values - panel.series.seen(np.array([option.series for option in options]))
    pulls = residuals @ panel.slopes.T
    left = energy(residuals) - np.vecdot(pulls @ fit.covariance, pulls) / fit.levels[0]
    if left.min() > energy(panel.residual):
        return fit
    moved = refined(RayFit.of(fit.series, [options[left.argmin()]]), 3)
    return _with_hops_sorted(moved) if energy(moved.panels[0].residual) < 0.98 * energy(panel.residual) else fit


def _price(bundle: PanelRays) -> float:
    return math.log(len(dictionary_of(bundle.aperture).atoms)) + _PRICE


def _wider(fit: RayFit, rank: int = 0) -> tuple[RayFit, float]:
    """The fit with one more ray, and the log likelihood that this gains beyond its price."""

    def gain(wider: RayFit) -> float:
        before, after = (energy(one.panels[0].residual) + 1e-300 for one in (fit, wider))
        return (len(fit.series[0].values) - wider.fitted[0]) / 2 * math.log(before / after) - _price(fit.bundles[0])

    wider = refined(RayFit.of(fit.series, [_with_offer(fit, rank)]), 3)
    if gain(wider) < _DOUBTFUL:
        wider = _with_hops_sorted(wider)
    return wider, gain(wider)


def has_room(fit: RayFit) -> bool:
    """Whether the fit of one panel may take one more ray."""
    (panel,) = fit.panels
    used = fit.fitted[0] + 2 + panel.bundle.directions.shape[1]
    return panel.bundle.free < _MOST_RAYS and used <= _MOST_USED * len(panel.series.values)


def _best_ahead(fit: RayFit) -> tuple[RayFit, float]:
    """The fit with as many more rays as gain most, and that gain."""
    best, best_gain, gain = fit, 0.0, 0.0
    while gain > best_gain - _PATIENCE and has_room(fit):
        fit, more = _wider(fit)
        gain += more
        if gain > best_gain:
            best, best_gain = fit, gain
    return best, best_gain


def grown(series: PanelSeries, bundle: PanelRays) -> PanelRays:
    """The bundle with as many more free rays as pay their price. Its tied looks stay where they are."""
    best = _best_ahead(refined(RayFit.of([series], [bundle]), 4))[0]
    return best.bundles[0] if best.bundles[0].free == bundle.free else _pruned(refined(best))


def found_rays(series: PanelSeries) -> PanelRays:
    """A bundle of free rays, with one outgoing ray at least."""
    empty, tries = RayFit.of([series], [PanelRays.empty(series.aperture)]), []
    for rank in range(_FIRST_RAYS):
        first, gain = _wider(empty, rank)
        fit, more = _best_ahead(first)
        tries.append((gain + more, fit))
        if energy(fit.panels[0].residual) < _MOSTLY_EXPLAINED * energy(series.values) or gain > _DOMINANT:
            break
    return _pruned(refined(max(tries, key=lambda one: one[0])[1]))


def _pruned(fit: RayFit) -> PanelRays:
    """Without the rays that later ones have made needless."""
    while (bundle := fit.bundles[0]).free > 1:
        spare = [ray for ray in range(bundle.tied, len(bundle)) if ray != _reference(bundle, incoming=False)]
        weakest = min(spare, key=lambda ray: fit.strength(0, ray))
        if fit.strength(0, weakest) > _price(bundle) - _PRICE:
            break
        fit = refined(RayFit.of(fit.series, [bundle.only(np.arange(len(bundle)) != weakest)]), 6)
    return fit.bundles[0]
