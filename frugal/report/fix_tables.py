"""The fixes of a recording, which are its frames' estimates, as lines for people and as CSV or JSON."""

import csv
import io
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..estimators.fixes import Fix, PanelFix
from ..recordings.writing import check_suffix
from ..support.text import tuple_text, with_prefix

FIX_FORMATS = (".csv", ".json")


def fix_lines(number: int, fix: Fix) -> list[str]:
    """One frame's estimate for people: a headline, then its details."""
    place = "no position"
    if fix.position_m:
        spread = "" if fix.position_std_m is None else f" ± {with_prefix(fix.position_std_m, 'm')}"
        place = f"{tuple_text(fix.position_m)} m{spread}"
    facts = [place, "reliable" if fix.reliable else "not reliable"]
    facts += [] if fix.cfo_hz is None else [f"CFO {fix.cfo_hz:.2f} Hz"]
    facts += [] if fix.los is None else ["LoS" if fix.los else "no LoS"]
    where = f", from sample {fix.start_sample:,}" if fix.start_sample else ""
    lines = [f"Frame {number}{where}: {', '.join(facts)}", *fix_details(fix)]
    return [*lines, fix.reason] if fix.reason else lines


def track_line(number: int, fix: Fix) -> str:
    """One frame of a track for people."""
    facts = [f"Frame {number} at {fix.time_s:.4f} s:"]
    if fix.position_m and fix.velocity_m_s and fix.position_std_m is not None:
        facts.append(f"{tuple_text(fix.position_m, 4)} m ± {with_prefix(fix.position_std_m, 'm')},")
        facts.append(f"velocity {tuple_text(fix.velocity_m_s)} m/s.")
    return " ".join([*facts, fix.reason] if fix.reason else facts)


def _direction(panel: PanelFix) -> str:
    """As much as a panel has found of its direction. It is "" if that is nothing."""
    if None in panel.cosines:
        known = zip("xz", panel.cosines, strict=True)
        return "".join(f"cosine {cosine:.4f} along local {axis}" for axis, cosine in known if cosine is not None)
    cosines = f"cosines {tuple_text(panel.cosines, 4)}"
    if panel.az_deg is None:
        return cosines
    return f"azimuth {panel.az_deg:.2f}°, elevation {panel.el_deg:.2f}° from local +z, {cosines}"


def fix_details(fix: Fix) -> list[str]:
    """A line for each panel that has found a direction, and for each part of the velocity that shows."""
    lines = [f"Panel {index}: {found}" for index, found in enumerate(map(_direction, fix.ris), 1) if found]
    for axis, spread in zip(fix.velocity_axes or (), fix.velocity_std_m_s or (), strict=True):
        lines.append(
            f"Velocity along {tuple_text(axis)}: {np.dot(axis, fix.velocity_m_s or ()):.3f} ± {spread:.2g} m/s"
        )
    return lines


def start_found(fixes: Sequence[Fix]) -> str:
    """The sentence that tells where ``--start auto`` found the first frame."""
    start = fixes[0].start_sample
    return "Found the start in each row." if start is None else f"Found the start at sample {start}."


def _row(number: int, fix: Fix) -> dict[str, Any]:
    row: dict[str, Any] = {"frame": number, "start_sample": fix.start_sample, "time_s": fix.time_s}
    row |= zip(("x_m", "y_m", "z_m"), fix.position_m or (None,) * 3, strict=True)
    row |= {name: getattr(fix, name) for name in ("position_std_m", "reliable", "cfo_hz", "los")}
    row |= zip(("vx_m_s", "vy_m_s", "vz_m_s"), fix.velocity_m_s or (None,) * 3, strict=True)
    for index, panel in enumerate(fix.ris, 1):
        names = (f"ris{index}_{name}" for name in ("az_deg", "el_deg", "ux", "uz"))
        row |= zip(names, (panel.az_deg, panel.el_deg, *panel.cosines), strict=True)
    return {name: str(value).lower() if isinstance(value, bool) else value for name, value in row.items()} | {
        "reason": fix.reason
    }


def fixes_file(fixes: Sequence[Fix], name: str) -> bytes:
    """The fixes as CSV with a row for each frame, or as JSON with all fields, as the suffix of ``name`` says."""
    if check_suffix(name, FIX_FORMATS) == ".json":
        return json.dumps([fix.to_dict() for fix in fixes], indent=2).encode()
    text = io.StringIO()
    writer = csv.DictWriter(text, list(_row(1, fixes[0])), lineterminator="\n")
    writer.writeheader()
    writer.writerows(_row(number, fix) for number, fix in enumerate(fixes, 1))
    return text.getvalue().encode()
