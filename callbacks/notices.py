"""The one line at the top of the page that tells what went wrong, or what was done."""

import traceback

from dash import set_props

from frugal.errors import InputError


def notify(message: str, kind: str = "error") -> None:
    set_props(
        "notice", {"children": message[:1].upper() + message[1:] if kind == "info" else message, "className": kind}
    )


def on_error(error: Exception) -> None:
    """Any callback's fault becomes a notice, and leaves its outputs as they were."""
    if isinstance(error, InputError):
        notify(str(error))
    else:
        traceback.print_exception(error)
        notify(f"Something failed on the server: {type(error).__name__}. Its terminal has the details.")
