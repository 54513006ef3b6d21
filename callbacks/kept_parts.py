"""The large parts of the scene that seldom change, such as a floor plan's meshes. assets/kept-parts.js keeps them.

The figure names each by a fingerprint. Every request lists the fingerprints that the page has, and the answer brings
only the other parts.
"""

import functools
import hashlib
import json
from typing import Any

from flask import request

from frugal.report.floor_plan_outlines import Outlines


@functools.lru_cache(maxsize=4)
def _plan(outlines: Outlines) -> tuple[str, dict[str, Any]]:
    """What the page picks and snaps to: each wall's two ends, and each block's corners, with their foot and top."""
    walls, blocks = outlines.walls, outlines.blocks.round(4)
    plan = {
        "walls": walls[:, :2, :2].tolist(),
        "blocks": blocks[:, [0, 2, 6, 4], :2].tolist(),
        "heights": walls[:, 1:3, 2].tolist() + blocks[:, :2, 2].tolist(),
    }
    return hashlib.sha256(json.dumps(plan).encode()).hexdigest()[:16], plan


def set_apart(figure: dict[str, Any], outlines: Outlines) -> dict[str, Any]:
    """Put fingerprints in place of the figure's lasting parts, and return those that the page does not have yet."""
    key, plan = _plan(outlines)
    figure["layout"]["meta"]["plan"], parts = key, {key: plan}
    for index, trace in enumerate(figure["data"]):
        if kept := trace.get("meta", {}).get("kept"):
            figure["data"][index], parts[kept] = {"kept": kept}, trace
    known = request.get_json().get("kept")
    return {key: part for key, part in parts.items() if not (isinstance(known, list) and key in known)}
