"""A scenario in a tab's state. Its own profiles are too large for that, so they stay in the user's cache folder."""

import contextlib
import functools
import json
import re
from typing import Any

from ...errors import InputError
from ...scenario.own_profiles import OwnProfiles
from ...scenario.schema import Scenario
from ...studies.running.cache import opened_files_folder
from ...support.files import keep_among_newest
from .stored_plans import recalled_plan, stored_plan
from .stored_routes import recalled_route, stored_route


def remember_profiles(scenario: Scenario) -> None:
    """Keep the scenario's own profiles, if it has any, so that ``load_scene`` finds them also after a restart."""
    if own := scenario.own_profiles:
        keep_among_newest(opened_files_folder() / f"{own.digest}.profiles", json.dumps(own.to_dict()).encode())


@functools.lru_cache(maxsize=4)
def _recalled(digest: str, sizes: tuple[tuple[int, int], ...]) -> OwnProfiles:
    if not re.fullmatch(r"[0-9a-f]{32}", digest):
        raise ValueError(digest)
    keys = json.loads((opened_files_folder() / f"{digest}.profiles").read_bytes())
    return OwnProfiles.from_dict(keys, sizes)


def dump_scene(scenario: Scenario) -> dict[str, Any]:
    """The entries of a state for this scenario."""
    route, plan = stored_route(scenario.route), stored_plan(scenario)
    left_out: dict[str, Any] = dict.fromkeys(plan or (), ()) | ({"route": None} if route else {})
    keys = scenario.model_copy(update=left_out).to_dict()
    return {"scenario": keys, "profiles": getattr(scenario.own_profiles, "digest", None), "route": route, "plan": plan}


def load_scene(data: Any) -> Scenario:
    """Read what ``dump_scene`` wrote. If its profiles are gone from the cache, the scenario has the seed's."""
    scenario = Scenario(**data["scenario"] | (recalled_plan(data["plan"]) if data.get("plan") else {}))
    if data.get("route"):
        scenario = scenario.model_copy(update={"route": recalled_route(data["route"])})
    if digest := data.get("profiles"):
        with contextlib.suppress(OSError, ValueError, KeyError, InputError):
            return scenario.with_own_profiles(_recalled(str(digest), tuple(ris.elements for ris in scenario.ris)))
    return scenario
