"""The parts of the scene's picture that show errors: 95% regions, a run's estimates and a recording's fixes."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ...estimators.fixes import Fix
from ...estimators.registry import Method
from ...model.panel.geometry import panels_of
from ...model.site import Site
from ...scenario.schema import Scenario
from ...scenario.sweep import at_point
from ...studies.metrics import REGION_95
from ...studies.results import Results
from ...support.arrays import Bools, Floats
from ..charts.method_series import series_of
from ..charts.overlaid_runs import Layer
from .description import Item, Lines, Mesh, Points

_FIX, _DOUBTFUL = "#D55E00", "#868E96"
#: More points than this slow the page and show nothing new.
_MOST_FIXES = 2000


def magnification(covariance: Floats, size: float) -> float:
    """A round factor that makes the 95% region of ``covariance`` (3, 3), m^2, about a fifth of ``size`` long."""
    wanted = 0.12 * size / math.sqrt(REGION_95 * np.linalg.eigvalsh(covariance)[-1])
    decade = 10.0 ** math.floor(math.log10(wanted))
    return max(1.0, max(step * decade for step in (1, 2, 5) if step * decade <= wanted * (1 + 1e-9)))


def _inside(places: Floats, ranges: Floats) -> Bools:
    return np.all((places >= ranges[0]) & (places <= ranges[1]), axis=-1)


def ellipsoid(centre: Floats, covariance: Floats, factor: float, ranges: Floats, name: str, colour: str) -> Mesh:
    """The 95% region of ``covariance`` (3, 3), m^2, around ``centre`` (3,), m, and ``factor`` times as large.

    If all of its surface is beyond ``ranges`` (2, 3), m, its name says so.
    """
    bands, slices = 10, 16
    ring, around = np.mgrid[: bands + 1, :slices]
    polar, turn = np.pi * ring / bands, 2 * np.pi * around / slices
    sphere = np.stack([np.sin(polar) * np.cos(turn), np.sin(polar) * np.sin(turn), np.cos(polar)], axis=-1)
    variances, axes = np.linalg.eigh(covariance)
    vertices = centre + factor * (sphere * np.sqrt(REGION_95 * np.abs(variances))) @ axes.T
    here = slices * ring + around
    beside = np.roll(here, -1, axis=1)
    faces = np.stack([beside[:-1], beside[1:], here[1:], here[:-1]], axis=-1)
    if not _inside(vertices, ranges).any():
        name += " (beyond the view)"
    return Mesh(vertices.reshape(-1, 3), faces.reshape(-1, 4), colour, 0.25, name, curved=True)


def _in_view(places: Floats, ranges: Floats, name: str) -> tuple[Floats, str]:
    """Those of ``places`` (points, 3) that lie within ``ranges`` (2, 3), and the name with a count of the others."""
    inside = _inside(places, ranges)
    if not inside.all():
        name += f" ({np.sum(~inside):,} of {len(places):,} out of view)"
    return places[inside], name


def _same_geometry(scenario: Scenario, results: Results) -> bool:
    """Whether the run's nodes stood where the scenario has them, at all points of its sweeps."""

    def nodes(one: Scenario) -> tuple[object, ...]:
        return one.ue.position_m, one.bs, [(ris.position_m, ris.yaw_deg, ris.pitch_deg) for ris in one.ris]

    run, ends = results.scenario, (results.study.points()[end] for end in (0, -1))
    same = (nodes(run), run.ris) == (nodes(scenario), scenario.ris)
    return same and not results.study.many_places and all(nodes(at_point(run, point)) == nodes(run) for point in ends)


def estimates_at(site: Site, results: Results, value: float, hidden: Collection[str]) -> list[tuple[Method, Floats]]:
    """Each method with its estimated positions (trials, 3), m, at one sweep value.

    Of a second sweep, the value nearest to the scene's own is taken.

    Methods whose group is ``hidden`` are left out. So is all that was measured with other nodes or another direct path
    than this scene has.
    """
    if not _same_geometry(site.scenario, results):
        return []
    linked = site.scenario.channel.los and site.has_bs_ue_link
    found, family = [], results.study.family
    value2 = family.nearest(site.scenario) if family else None
    for series in series_of([Layer(results)], finite=False):
        positions = (series.details_at(value) or {}).get("positions_m")
        if positions and (series.los, series.value2) == (linked, value2) and series.group not in hidden:
            found.append((series.method, np.array(positions)))
    return found


def cloud(method: Method, positions: Floats, truth: Floats, factor: float, ranges: Floats) -> Points:
    """A method's estimates (trials, 3), m, moved ``factor`` times as far from ``truth`` (3,), m.

    Points beyond ``ranges`` (2, 3), m, are left out.
    """
    places, name = _in_view(truth + factor * (positions - truth), ranges, method.label)
    return Points(places, method.colour, method.marker, 2, name)


def _fan(cosines: Sequence[float | None]) -> Floats:
    """(directions, 2): the pairs of direction cosines to draw. If only one is known, they fan over a half cone."""
    known = [cosine for cosine in cosines if cosine is not None]
    if len(known) != 1:
        return np.reshape(known, (-1, 2))
    free = np.sin(np.linspace(-1.5, 1.5, 9)) * math.sqrt(max(0, 1 - known[0] ** 2))
    return np.array([[other if cosine is None else cosine for cosine in cosines] for other in free])


def _directions(scenario: Scenario, fix: Fix, length: float) -> list[Item]:
    rays = [
        np.array([panel.centre, panel.centre + length * panel.ray(pair)])
        for panel, seen in zip(panels_of(scenario), fix.ris, strict=True)
        for cosines in (seen.cosines, *seen.mirrors)
        for pair in _fan(cosines)
    ]
    return [Lines(rays, _FIX, 3, "Located directions")] if rays else []


def located(scenario: Scenario, fixes: Sequence[Fix], factor: float, ranges: Floats) -> list[Item]:
    """A recording's fixes within ``ranges`` (2, 3), m, their track, and the first one's 95% region, enlarged by
    ``factor``.

    If the first frame has no position, the directions that its panels found are drawn in place of the region.
    """
    items: list[Item] = []
    shown = fixes[:: -(-len(fixes) // _MOST_FIXES)]
    track = np.reshape([fix.position_m for fix in shown if fix.position_m and fix.reliable], (-1, 3))
    if len(track) > 1:
        items.append(Lines([track.clip(*ranges)], _FIX, 2, "Track"))
    for reliable, name, colour in ((True, "Located", _FIX), (False, "Located, not reliable", _DOUBTFUL)):
        if places := [fix.position_m for fix in shown if fix.position_m and fix.reliable == reliable]:
            seen, name = _in_view(np.array(places), ranges, name)
            items.append(Points(seen, colour, "diamond", 5 if len(places) < 10 else 2.5, name))
    first = fixes[0]
    if not first.position_m:
        return items + _directions(scenario, first, np.ptp(ranges, axis=0).max() / 2)
    if not first.covariance_m2:
        return items
    centre, covariance = np.array(first.position_m), np.array(first.covariance_m2)
    return [*items, ellipsoid(centre, covariance, factor, ranges, "Frame 1, 95% region", _FIX)]
