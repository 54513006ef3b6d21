"""A dashboard link that carries a study's settings beside its scenario."""

import json

from ..errors import InputError
from ..scenario import link_fragment
from ..scenario.schema import Scenario
from ..scenario.toml_file import to_link
from ..support.nesting_limit import parse_json
from .study import Study


def study_link(scenario: Scenario, study: Study) -> str:
    return f"{to_link(scenario)}&study={link_fragment.pack(json.dumps(study.to_dict()).encode())}"


def study_in_link(link: str) -> Study | None:
    """The study that a link carries. It is None for a link with a scenario alone, and for text that is no link."""
    data = link_fragment.unpack(link, "study")
    if data is None:
        return None
    try:
        keys = parse_json("the link's study", data)
    except InputError:
        raise
    except ValueError:
        raise InputError("the link's study is damaged. Copy all of it again.") from None
    return Study.from_dict(keys)
