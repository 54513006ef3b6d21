"""Finds how many panels it takes to reach an accuracy over a share of the floor."""

from collections.abc import Callable
from dataclasses import replace

from ..errors import InputError
from ..scenario.schema import MAX_PANELS, Scenario
from ..scenario.value_checks import number
from ..support.defaults import DEFAULT_CELLS, DEFAULT_TARGET_M
from ..support.text import with_prefix
from .coverage_map import check_target
from .layout_search import Layout, search_layout

#: The search gives up after so many further panels in a row that bring next to nothing.
_PATIENCE = 2


def check_share(share: object) -> float:
    return number(share, 0.01, 1, "share")


def _is_progress(layout: Layout, best: Layout, target_m: float, share: float) -> bool:
    """Whether the layout beats the best so far: by 0.5% of the floor under the target, or by 5% of the error."""
    new, old = layout.after, best.after
    wider = new.share_under(target_m) > old.share_under(target_m) + 0.005
    return wider or new.reached_m(share) < 0.95 * old.reached_m(share)


def fewest_panels(
    scenario: Scenario,
    target_m: float = DEFAULT_TARGET_M,
    share: float = 0.9,
    height_m: float | None = None,
    cells: int = DEFAULT_CELLS,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Layout:
    """The first layout, with one panel more each time, whose PEB is at most the target over this share of the floor.

    If more panels stop helping before that, it is the best so far, with a warning.

    Args:
        progress: called with the steps done and their total, which grows with each number of panels.
    """
    target_m, share = check_target(target_m), check_share(share)
    best, idle, why = None, 0, f"A scene holds {MAX_PANELS}."
    for tried, count in enumerate(range(1 if scenario.channel.spherical else 2, MAX_PANELS + 1)):

        def report(done: int, total: int, tried: int = tried) -> None:
            if progress:
                progress(tried * total + done, (tried + 1) * total)

        try:
            layout = search_layout(scenario, count, height_m, cells, share, report)
        except InputError as error:
            if best is None:
                raise
            why = f"{count} are not possible: {error.problem}"
            break
        if layout.after.share_under(target_m) >= share:
            return layout
        best, idle = (layout, 0) if best is None or _is_progress(layout, best, target_m, share) else (best, idle + 1)
        if idle == _PATIENCE:
            why = f"{_PATIENCE} more bring next to nothing."
            break
    assert best is not None
    reached = f"{best.after.share_under(target_m):.1%} of the floor under {with_prefix(target_m, 'm')}"
    return replace(
        best, shortfall=f"The goal of {share:.0%} is missed: {len(best.scenario.ris)} panels bring {reached}. {why}"
    )
