"""A limit on the depth of JSON and TOML from outside, which would otherwise exhaust the stack of whatever reads it."""

import json
from typing import Any

from ..errors import InputError

#: Far more than any of Frugal's files and requests has.
MAX_DEPTH = 64


def _too_deep(subject: str) -> InputError:
    return InputError(f"{subject} is too deeply nested: the limit is {MAX_DEPTH} levels.")


def check_depth(subject: str, document: Any) -> Any:
    """Return the document, unless its lists and dicts go deeper than the limit."""
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        holders = [item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list)]
        if not holders:
            return document
        level = [item for holder in holders for item in holder if isinstance(item, dict | list)]
    raise _too_deep(subject)


def parse_json(subject: str, text: str | bytes) -> Any:
    """As ``json.loads``, with an ``InputError`` for a document that is too deep."""
    try:
        return check_depth(subject, json.loads(text))
    except RecursionError:
        raise _too_deep(subject) from None
