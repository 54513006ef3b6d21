"""The Dash application: the page, its callbacks and their background manager."""

from pathlib import Path

from dash import Dash, DiskcacheManager

from frugal.dashboard.board import Board
from frugal.dashboard.layout import page
from frugal.dashboard.uploads import MAX_UPLOAD_BYTES

from . import editor, jobs, results, scene
from .notices import on_error


def create_app(board: Board, hosts: list[str] | None = None) -> Dash:
    """
    Args:
        hosts: the only names that a request may address, so that another site's name cannot be pointed at the server.
    """
    app = Dash(
        "frugal",
        title="Frugal",
        update_title=None,
        assets_folder=str(Path(__file__).parent.parent / "assets"),
        background_callback_manager=DiskcacheManager(board.cache),
        on_error=on_error,
    )
    app.server.config.update(MAX_CONTENT_LENGTH=MAX_UPLOAD_BYTES * 3 // 2, TRUSTED_HOSTS=hosts)
    app.layout = page()
    for part in (editor, jobs, results, scene):
        part.register(app, board)
    return app
