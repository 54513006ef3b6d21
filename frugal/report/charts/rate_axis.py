"""The y axis of a chart of rare events, such as false alarms or outliers, where many measured rates are zero.

A study with enough trials gets a log axis, on which a zero is drawn at the upper end of its 95% interval. A smaller
study gets a linear axis, on which zero is drawn as zero.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...studies.study import Study
from ..setting_labels import value_text
from .description import Chart, Curve

_TARGET = "#495057"
#: With three events expected, seeing none is rare (5%), so a study of 3/rate trials can tell the rate from zero.
_EVENTS_TO_RESOLVE = 3
#: The rate that a study must resolve to get a log axis, if the chart has no target rate.
_RARE = 1e-3
#: A linear axis of rates reaches at least this far, so that one of zeros alone has a scale.
_LEAST_RATE_AXIS = 0.01


def _resolves(study: Study, rate: float) -> bool:
    """Whether the study is planned large enough to tell this rate from zero."""
    trials = study.trials if study.precision is None else min(study.trials, study.min_trials)
    return trials >= round(_EVENTS_TO_RESOLVE / rate)


def _zeros_at_limits(curve: Curve) -> Curve:
    """The curve for a log axis: each rate of zero is replaced by the upper end of its interval."""
    zeros = [index for index, rate in enumerate(curve.y) if rate == 0]
    y, low = np.array(curve.y), np.array(curve.low)
    y[zeros] = low[zeros] = np.array(curve.high)[zeros]
    return replace(curve, y=y.tolist(), low=low.tolist(), limits=zeros)


def _zeros_without_bars(curve: Curve) -> Curve:
    low, high = np.where(np.equal(curve.y, 0), math.nan, [curve.low, curve.high]).tolist()
    return replace(curve, low=low, high=high)


def _zeros_note(curves: Sequence[Curve]) -> str:
    """A sentence on how large a rate that was measured as zero could be, by the widest interval of any zero."""
    limits = [high for one in curves for rate, high in zip(one.y, one.high, strict=True) if rate == 0]
    return f"A zero means none seen: its 95% interval reaches up to {100 * max(limits):.2g}%." if limits else ""


def with_rate_axis(chart: Chart, study: Study, target: float | None = None) -> Chart:
    """The chart of measured rates with the y axis that suits the study's size, and a line at the ``target`` rate."""
    if chart.empty:
        return chart
    log = _resolves(study, target or _RARE)
    curves = [_zeros_at_limits(curve) if log else _zeros_without_bars(curve) for curve in chart.curves]
    if target is not None:
        curves.append(_target_line(chart, target))
    if log:
        lowest = min(value for curve in curves for value in (*curve.y, *curve.low) if value > 0)
        return replace(chart, curves=curves, y_log=True, y_range=(min(lowest / 3, 0.008), 1.3))
    tops = [value for curve in curves for value in (*curve.y, *(curve.high if curve.has_bars else ())) if value > 0]
    top = max([*tops, _LEAST_RATE_AXIS])
    note = f"{_zeros_note(chart.curves)} {chart.note}".strip()
    # The axis starts a little under zero, so that the markers there are whole.
    return replace(chart, curves=curves, y_range=(-0.03 * top, 1.05 * top), note=note)


def _target_line(chart: Chart, rate: float) -> Curve:
    values = [value for curve in chart.curves for value in curve.x]
    ends = [min(values), max(values)]
    if ends[0] == ends[1]:
        ends = [ends[0] - 0.5, ends[0] + 0.5]
    return Curve(f"Target, {value_text('false_alarm', rate)}", ends, [rate, rate], _TARGET, line="dashdot")
