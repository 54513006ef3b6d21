"""Turn an exception into the notice, the one line at the top of the page that tells what went wrong."""

import traceback

from dash import set_props

from frugal.errors import InputError
from frugal.report.setting_labels import error_text


def in_words(error: Exception) -> str:
    """The error as a sentence for the user. Unless bad input caused it, its traceback goes to the terminal."""
    if not isinstance(error, InputError):
        traceback.print_exception(error)
        return f"Something failed on the server: {type(error).__name__}. Its terminal has the details."
    return error_text(error)


def on_error(error: Exception) -> None:
    """Show any callback's exception as a notice. The callback's outputs stay as they were."""
    set_props("notice", {"children": in_words(error), "className": "error"})
