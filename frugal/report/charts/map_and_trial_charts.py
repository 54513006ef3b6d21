"""The charts that need no study: a coverage map, and the CFO cost and angle spectra of one trial."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...estimators.registry import METHODS
from ...model.site import site_of
from ...planning.coverage_map import Coverage, p90_text
from ...studies.trial_inspection import Trial
from ...support.text import metres_text, with_prefix
from ..bound_name import bound_name
from .description import Chart, Curve, Heatmap
from .map_marks import bs_and_panels, colour_span, joined, marks_at, panel_numbers, walls_and_blocks

_MARK, _UE, _CONTOUR = "#D55E00", "#C2255C", "#FF3D9E"
#: The marks on a spectrum show both on its dark noise and in a white legend.
_TRUTH, _FOUND = "#4DC3FF", "#FF7A29"
#: The contour is traced on the log of the error over the target, cut off at this value. Beside a cell that cannot be
#: solved it then runs along the cells' common edge.
_CONTOUR_REACH = 0.1
#: The marker and the colour of a cell that misses the target, for each reason.
_FAILURE_MARKS = {
    "too few panels in view": ("x", "#E8590C"),
    "too weak": ("plus", "#3BC9DB"),
    "poor geometry": ("bar", "#F783AC"),
}
#: Where the reason is an impairment, it takes the next of these.
_IMPAIRMENT_MARKS = (
    ("triangle-down", "#FFA94D"),
    ("diamond", "#B197FC"),
    ("triangle-left", "#FF8787"),
    ("star", "#FFE066"),
)
#: A map has at most this many such marks along a side.
_MARKS_A_SIDE = 15


def _percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def coverage_summary(coverage: Coverage, target_m: float) -> str:
    """A few sentences on a map: the share of the floor that meets the target, and why the rest misses it."""
    share = f"{coverage.share_under(target_m):.1%} of the floor is under {with_prefix(target_m, 'm')}."
    grey = "the UE would be lost" if coverage.method else "not solvable"
    unsolved = f" Grey: {grey}, {_percent(coverage.unsolved_share)}." if coverage.unsolved_share else ""
    floor = np.count_nonzero(~np.isnan(coverage.peb_m))
    missed = [
        f"{why} {_percent(cells.sum() / floor)}" for why, cells in coverage.failures(target_m).items() if cells.any()
    ]
    reasons = f" Why the target is missed: {', '.join(missed)}." if missed else ""
    reasons += " Places inside blocks do not count." if floor < coverage.peb_m.size else ""
    reasons += f" The map has {len(coverage.x_m)} cells a side." if coverage.method else ""
    return f"{share} 90th percentile: {p90_text(coverage)}.{unsolved}{reasons}"


def _mapped(coverage: Coverage) -> str:
    """The name of the error that a map shows."""
    return "Expected RMSE" if coverage.method else bound_name(site_of(coverage.scenario))


def coverage_heatmap(coverage: Coverage, others: Sequence[Coverage] = ()) -> Heatmap:
    """The map's cells, on a colour scale that also spans the ``others``, so that they can be compared."""
    known = np.concatenate([part.errors_m[np.isfinite(part.errors_m)] for part in (coverage, *others)])
    label, span = f"{_mapped(coverage)} (m)", colour_span(known)
    column = "" if coverage.method else "PEB (m)"
    return Heatmap(label, coverage.x_m, coverage.y_m, coverage.errors_m, span, log=True, reverse=True, column=column)


def _contour(heatmap: Heatmap, target_m: float) -> list[Curve]:
    """The line around the cells that meet the target. There is none if all of them do, or none."""
    from contourpy import contour_generator

    left, right, bottom, top = heatmap.extent
    excess = np.clip(np.log(heatmap.values / target_m), -_CONTOUR_REACH, _CONTOUR_REACH)
    # The outermost cells are repeated on the walls, so that the line reaches them.
    x, y, excess = [left, *heatmap.x, right], [bottom, *heatmap.y, top], np.pad(excess, 1, "edge")
    lines: Any = contour_generator(x, y, np.ma.masked_invalid(excess), line_type="Separate").lines(0)
    return joined(f"Target, {with_prefix(target_m, 'm')}", lines, _CONTOUR)


def _failures(coverage: Coverage, target_m: float) -> list[Curve]:
    """A mark on each patch of cells, for the most common reason why they miss the target."""
    reasons = coverage.failures(target_m)
    if not reasons:
        return []
    side, places = math.ceil(len(coverage.x_m) / _MARKS_A_SIDE), defaultdict(list)
    for top, left in itertools.product(range(0, len(coverage.y_m), side), range(0, len(coverage.x_m), side)):
        patches = {why: np.argwhere(cells[top : top + side, left : left + side]) for why, cells in reasons.items()}
        why, cells = max(patches.items(), key=lambda pair: len(pair[1]))
        if len(cells):
            row, column = cells[np.sum((cells - side // 2) ** 2, axis=1).argmin()]
            places[why].append((float(coverage.x_m[left + column]), float(coverage.y_m[top + row])))
    others = itertools.cycle(_IMPAIRMENT_MARKS)
    styles = {why: _FAILURE_MARKS.get(why) or next(others) for why in reasons}
    return [
        replace(marks_at(why[0].upper() + why[1:], places[why], *styles[why]), hollow=False)
        for why in reasons
        if places[why]
    ]


def coverage_chart(
    coverage: Coverage, target_m: float, key: str = "coverage", others: Sequence[Coverage] = ()
) -> Chart:
    """A map with the nodes, the floor plan and the target's contour. It shares its colour scale with the ``others``."""
    scenario, heatmap = coverage.scenario, coverage_heatmap(coverage, others)
    marks = [*bs_and_panels(scenario), marks_at("UE", [scenario.ue.position_m], "circle", _UE)]
    what = _mapped(coverage)
    if coverage.method:
        what += f" of {METHODS[coverage.method].label}"
    elif key != "coverage":
        what = f"{key.capitalize()}: {what.lower()}"
    lines = _contour(heatmap, target_m) + walls_and_blocks(scenario)
    return Chart(
        key,
        f"{what} at z = {metres_text(coverage.height_m)} m",
        "x (m)",
        "y (m)",
        marks + lines + _failures(coverage, target_m),
        heatmap=heatmap,
        note=coverage_summary(coverage, target_m),
        tags=panel_numbers(scenario),
    )


def trial_charts(trial: Trial) -> list[Chart]:
    """The CFO cost, then each panel's angle spectrum."""
    cost = np.maximum(trial.cost, trial.cost.max() * 1e-8)
    ends, top = [float(cost.min()), float(cost.max())], float(cost.max())
    curves = [
        Curve(trial.cost_name, trial.cfo_hz.tolist(), cost.tolist(), METHODS[trial.method].colour),
        Curve("True CFO", [trial.true_cfo_hz] * 2, ends, line="dash"),
    ]
    if np.isfinite(trial.estimated_cfo_hz):
        curves.append(Curve("Estimated CFO", [trial.estimated_cfo_hz], [top], _MARK, "x", line="none"))
    error = float(np.linalg.norm(trial.position_m - trial.scenario.ue.position_m))
    outcome = f"The position is {with_prefix(error, 'm')} off" if np.isfinite(error) else "There is no position"
    note = f"{outcome}, and the fit is flagged {'reliable' if trial.reliable else 'not reliable'}."
    charts = [Chart("cfo-cost", "CFO cost", "CFO (Hz)", "Share of energy explained", curves, y_log=True, note=note)]
    for spectrum in trial.spectra:
        marks = [Curve("True direction", [spectrum.truth[0]], [spectrum.truth[1]], _TRUTH, "ring", line="none")]
        if np.isfinite(spectrum.estimate).all():
            ux, uz = spectrum.estimate
            marks.append(Curve("Estimated direction", [ux], [uz], _FOUND, "frame", line="none"))
        heatmap = Heatmap("Level (dB)", spectrum.ux, spectrum.uz, spectrum.level_db, (-16, 0))
        key, title = f"ris{spectrum.panel}-spectrum", f"Panel {spectrum.panel}: angle spectrum"
        charts.append(Chart(key, title, "Cosine along local x", "Cosine along local z", marks, heatmap=heatmap))
    return charts
