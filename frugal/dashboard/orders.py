"""The buttons that order a background job or use its result. Each takes the board and the state."""

from typing import Any

from ..api import locate_settings
from ..errors import InputError
from .board import Board
from .fields import FIELDS
from .pane import RUN_VIEWS
from .pane_fields import PANE_FIELDS
from .state import State
from .uploads import decode_upload, open_files


def _order(board: Board, state: State, kind: str, *arguments: Any) -> State:
    """The new job takes the place of the last one of its kind."""
    cancel(board, state, kind)
    return state.with_job(kind, board.order(kind, state.scenario, *arguments))


def cancel(board: Board, state: State, kind: Any) -> State:
    if name := state.jobs.get(str(kind)):
        board.cancel(name)
    return state


def run(board: Board, state: State) -> State:
    if marked := [name for name in state.faults if name not in PANE_FIELDS]:
        raise InputError(f"Mend the marked field first: {FIELDS[marked[0]].label}.")
    state.study.cells(state.scenario)
    if state.pane.view not in RUN_VIEWS:
        state = state.with_pane(view="overview")
    return _order(board, state, "study", state.study)


def pin(board: Board, state: State) -> State:
    if "pinned" in state.jobs or board.result(state.jobs.get("study")) is None:
        return state.with_job("pinned", None)
    return state.with_job("pinned", state.jobs["study"]).telling("Pinned. The next run is laid over this one.")


def suggest(board: Board, state: State) -> State:
    return _order(board, state, "layout", state.pane.count, state.pane.height_m, state.pane.cells)


def adopt(board: Board, state: State) -> State:
    layout = board.result(state.jobs.get("layout"))
    if layout is None:
        raise InputError("There is no suggestion to adopt. Press Suggest a layout first.")
    return state.changed(ris=layout.scenario.ris, room=layout.scenario.room)


def locate(board: Board, state: State, files: dict[str, bytes] | None = None) -> State:
    """Locate from these files, or else from the last ones again."""
    if files is None:
        earlier = board.arguments(state.jobs.get("locate", ""))
        if earlier is None:
            raise InputError("There is no recording yet. Drop one on the page.")
        files = earlier[1]
    settings = locate_settings(state.pane.known_cfo_hz, state.study)
    return _order(board, state.with_pane(view="recording"), "locate", files, state.pane.locator, settings)


def open_upload(board: Board, state: State, upload: Any) -> State:
    state, recording, notes = open_files(board, state, decode_upload(upload))
    state = state.telling(" ".join(notes))
    return locate(board, state, recording) if recording else state
