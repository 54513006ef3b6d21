"""The charts of a coverage map and of a look inside one trial."""

from collections.abc import Sequence

import numpy as np

from ..bounds.coverage import Coverage
from ..estimators.registry import METHODS
from ..studies.inside import Trial
from ..text import with_prefix
from .chart import Chart, Curve, Heatmap

_MARK = "#D55E00"


def coverage_summary(coverage: Coverage, target_m: float) -> str:
    p90 = with_prefix(coverage.p90_m, "m") if np.isfinite(coverage.p90_m) else "not solvable"
    unsolved = f" Grey: not solvable, {coverage.unsolved_share:.1%}." * (coverage.unsolved_share > 0)
    share = f"{coverage.share_under(target_m):.1%} of the floor is under {with_prefix(target_m, 'm')}."
    return f"{share} 90th percentile: {p90}.{unsolved}"


def coverage_heatmap(coverage: Coverage, others: Sequence[Coverage] = ()) -> Heatmap:
    """The map on a colour scale that it shares with the others."""
    known = np.concatenate([part.peb_m[np.isfinite(part.peb_m)] for part in (coverage, *others)])
    low, high = np.quantile(known, [0.01, 0.99]) if len(known) else (0.01, 1)
    return Heatmap(
        "PEB (m)", coverage.x_m, coverage.y_m, coverage.peb_m, (low, max(high, 4 * low)), log=True, reverse=True
    )


def coverage_chart(
    coverage: Coverage, target_m: float, key: str = "coverage", others: Sequence[Coverage] = ()
) -> Chart:
    scenario = coverage.scenario

    def nodes(label: str, places: Sequence[Sequence[float]], marker: str, colour: str) -> Curve:
        return Curve(label, [place[0] for place in places], [place[1] for place in places], colour, marker, line="none")

    curves = [
        nodes("BS", [scenario.bs.position_m], "triangle-up", "#000000"),
        nodes("Panels", [panel.position_m for panel in scenario.ris], "square", _MARK),
    ]
    title = f"{key.capitalize()}: PEB at a height of {coverage.height_m:g} m"
    note = coverage_summary(coverage, target_m)
    return Chart(key, title, "x (m)", "y (m)", curves, heatmap=coverage_heatmap(coverage, others), note=note)


def trial_charts(trial: Trial) -> list[Chart]:
    """The CFO cost, then each panel's angle spectrum."""
    cost = np.maximum(trial.cost, trial.cost.max() * 1e-8)
    ends, top = [float(cost.min()), float(cost.max())], float(cost.max())
    curves = [
        Curve(trial.cost_name, trial.cfo_hz.tolist(), cost.tolist(), METHODS[trial.method].colour),
        Curve("Truth", [trial.true_cfo_hz] * 2, ends, line="dash"),
    ]
    if np.isfinite(trial.estimated_cfo_hz):
        curves.append(Curve("Estimate", [trial.estimated_cfo_hz], [top], _MARK, "x", line="none"))
    error = float(np.linalg.norm(trial.position_m - trial.scenario.ue.position_m))
    outcome = f"The position is {with_prefix(error, 'm')} off" if np.isfinite(error) else "There is no position"
    note = f"{outcome}, and the fit is flagged {'reliable' if trial.reliable else 'not reliable'}."
    charts = [Chart("cfo-cost", "CFO cost", "CFO (Hz)", "Share of energy explained", curves, y_log=True, note=note)]
    for spectrum in trial.spectra:
        marks = [Curve("Truth", [spectrum.truth[0]], [spectrum.truth[1]], "#000000", "ring", line="none")]
        if np.isfinite(spectrum.estimate).all():
            marks.append(Curve("Estimate", [spectrum.estimate[0]], [spectrum.estimate[1]], _MARK, "frame", line="none"))
        heatmap = Heatmap("Level (dB)", spectrum.ux, spectrum.uz, spectrum.level_db, (-16, 0), reverse=True)
        key, title = f"ris{spectrum.panel}-spectrum", f"Panel {spectrum.panel}: angle spectrum"
        charts.append(Chart(key, title, "Cosine along local x", "Cosine along local z", marks, heatmap=heatmap))
    return charts
