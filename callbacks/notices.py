"""The one line at the top of the page that tells what went wrong, or what was done."""

import traceback

from dash import set_props

from frugal.errors import InputError
from frugal.words import setting_name


def in_words(error: Exception) -> str:
    """A fault for the page's reader. One that is not theirs goes to the server's terminal."""
    if not isinstance(error, InputError):
        traceback.print_exception(error)
        return f"Something failed on the server: {type(error).__name__}. Its terminal has the details."
    if error.field:
        return f"{setting_name(error.field)}: {error.problem}"
    # A file's name, which a message may start with, keeps its case.
    first = error.problem.partition(" ")[0]
    return error.problem[:1].upper() + error.problem[1:] if first.isalpha() else error.problem


def on_error(error: Exception) -> None:
    """Any callback's fault becomes a notice, and leaves its outputs as they were."""
    set_props("notice", {"children": in_words(error), "className": "error"})
