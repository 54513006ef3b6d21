"""A run's rows grouped by method and direct path. Each such series gives one curve on a chart, in its own style."""

import colorsys
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...estimators.registry import Method
from ...studies.metrics import Row
from ..setting_labels import method_name, path_name, setting_text
from .description import Curve
from .overlaid_runs import Layer

#: The colours of a second sweep's values, from Okabe and Ito's palette.
_FAMILY_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")


def _family_colour(index: int, count: int) -> str:
    """The colour of one of so many values. If the palette is too short, they run from blue to red."""
    if count <= len(_FAMILY_COLOURS):
        return _FAMILY_COLOURS[index]
    parts = colorsys.hsv_to_rgb(0.7 * (1 - index / (count - 1)), 0.9, 0.8)
    return "#" + "".join(f"{round(255 * part):02X}" for part in parts)


def group_of(name: str, los: bool) -> str:
    """The legend group of a method's curves or, for the name "bound", of the bounds that methods share."""
    return f"{name}@{'los' if los else 'nlos'}"


@dataclass(frozen=True)
class MethodSeries:
    """The rows and details of one method in one run, either with or without the direct path.

    Attributes:
        value2: their value of the second sweep, if the run has one. That value then gives the colour, and only the
            marker tells the method.
    """

    layer: Layer
    method: Method
    los: bool
    value2: float | None
    rows: list[Row]
    details: list[Row]

    @property
    def label(self) -> str:
        return method_name(self.method, self.los)

    @property
    def group(self) -> str:
        return group_of(self.method.name, self.los)

    @cached_property
    def member(self) -> str:
        """Its value of the second sweep in words, or "" if there is none."""
        family = self.layer.results.study.family
        return setting_text(family.name, self.value2) if family else ""

    def column(self, name: str) -> list[float]:
        """One column of the rows, with NaN where it is empty."""
        return [math.nan if row.get(name) is None else row[name] for row in self.rows]

    def curve(self, label: str, x: Sequence[float], y: Sequence[float], **style: Any) -> Curve:
        """A curve in the method's colour and marker, unless ``style`` overrides them."""
        layer, method = self.layer, self.method
        # Away from its usual direct path a method is hollow and dotted, which lets a curve under it show through.
        second = self.los != (method.direct is not False)
        usual: dict[str, Any] = {"colour": method.colour, "marker": method.marker, "hollow": second}
        usual |= {"line": "dot" if second else "solid", "group": self.group}
        family = layer.results.study.family
        if family and self.value2 in family.values:
            colour = _family_colour(family.values.index(self.value2), len(family.values))
            label, style = f"{label}, {self.member}", style | {"colour": colour, "member": self.member}
        return Curve(layer.labelled(label), x, y, faded=bool(layer.kind), layer=layer.kind, **(usual | style))

    def measured(self, stem: str, unit: str = "", suffix: str = "", **style: Any) -> Curve:
        """The column ``stem + unit`` over the sweep, with its 95% intervals. ``suffix`` ends the curve's label."""
        low, high = self.column(f"{stem}_low{unit}"), self.column(f"{stem}_high{unit}")
        return self.curve(
            self.label + suffix, self.column("value"), self.column(stem + unit), low=low, high=high, **style
        )

    def bound(self, name: str, **more: Any) -> Curve:
        """The column ``name`` over the sweep, as ``bound_at`` draws it."""
        return self.bound_at(self.column("value"), self.column(name), **more)

    def bound_at(self, x: Sequence[float], y: Sequence[float], *, own: bool, label: str = "", **more: Any) -> Curve:
        """A dashed curve. By default its label starts with the bound's name.

        A bound that is the method's ``own`` has its colour. One that methods share is black with LoS and grey without.
        """
        colour = self.method.colour if own else "#000000" if self.los else "#808080"
        style = {"colour": colour, "line": "dash" if self.los else "longdash", "marker": None, "hollow": False}
        style["group"] = self.group if own else group_of("bound", self.los)
        whose = self.label if own else path_name(self.los)
        return self.curve(f"{label or self.layer.bound_name}, {whose}", x, y, **(style | more))

    @property
    def own_bound(self) -> bool:
        """Whether the bound is not the common one, as the method fits Doppler shifts or aims its own beams."""
        return self.method.doppler or self.method.adapt is not None

    @property
    def tests_los(self) -> bool:
        """Whether the method decides on the LoS. Of an own method, only its answers tell."""
        return self.method.tests_los and (
            not self.method.own or any(map(math.isfinite, self.column("los_declared_rate")))
        )

    def details_at(self, value: float) -> Row | None:
        return next((part for row, part in zip(self.rows, self.details, strict=True) if row["value"] == value), None)


def series_of(layers: Sequence[Layer], *, finite: bool = True) -> Iterator[MethodSeries]:
    """The series of every layer. With ``finite`` they leave out an infinite sweep value, which no axis can show."""
    for layer in layers:
        grouped: dict[tuple[str, bool, float | None], list[tuple[Row, Row]]] = {}
        for row, details in zip(layer.results.rows, layer.results.details, strict=True):
            if math.isfinite(row["value"]) or not finite:
                grouped.setdefault((row["method"], row["los"], row.get("value2")), []).append((row, details))
        for (name, los, value2), pairs in grouped.items():
            yield MethodSeries(
                layer,
                layer.results.study.parse(name)[0],
                los,
                value2,
                [row for row, _ in pairs],
                [details for _, details in pairs],
            )
