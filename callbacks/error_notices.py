"""The one line at the top of the page that tells what went wrong, or what was done."""

import traceback

from dash import set_props

from frugal.errors import InputError
from frugal.report.setting_labels import error_text


def in_words(error: Exception) -> str:
    """A fault for the page's reader. One that is not theirs goes to the server's terminal."""
    if not isinstance(error, InputError):
        traceback.print_exception(error)
        return f"Something failed on the server: {type(error).__name__}. Its terminal has the details."
    return error_text(error)


def on_error(error: Exception) -> None:
    """Any callback's fault becomes a notice, and leaves its outputs as they were."""
    set_props("notice", {"children": in_words(error), "className": "error"})
