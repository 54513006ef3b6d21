"""A bound and a budget as the short tables that the terminal and notebooks show."""

from typing import TYPE_CHECKING

from ..bounds.point_bound import Bound
from ..model.impairments.registry import IMPAIRMENT_LABELS
from ..support.text import with_prefix

if TYPE_CHECKING:
    # The budget takes long to import, and the command for the bound does without it.
    from ..budgets.point_budget import Budget

ANGLES_NOTE = "Angles are in degrees, in the panel's frame. Elevation is the angle from local +z."


def angle_table(bound: Bound) -> tuple[list[str], list[list[str]]]:
    """The header and a line for each panel: its angles to the UE, and their bounds."""
    lines = [
        [str(number), f"{panel.az_deg:.3f}", f"{panel.el_deg:.3f}"]
        + [f"{spread:.3g}" if spread else "none" for spread in (panel.az_crb_deg, panel.el_crb_deg)]
        for number, panel in enumerate(bound.ris, 1)
    ]
    return ["panel", "azimuth", "elevation", "az bound", "el bound"], lines


def cause_table(budget: "Budget") -> tuple[list[str], list[list[str]]]:
    """The header and a line for each impairment that has a part in the error."""
    total = budget.total_m or 1
    lines = [
        [IMPAIRMENT_LABELS[name], part_text(part, total), f"{(part / total) ** 2:.0%}"]
        for name, part in (budget.parts_m or {}).items()
        if part
    ]
    return ["cause", "error", "of the square"], lines


def part_text(part_m: float, total_m: float) -> str:
    """A part of the budget with its unit. An impairment that the method fits away leaves only rounding, shown as 0."""
    return with_prefix(part_m, "m") if part_m > 1e-5 * total_m else "0"
