"""Read a dropped drawing in a process of its own, and keep it in the job store while its preview is open.

Parsing a large drawing is seconds of plain Python. In the server it would slow every tab, and could not be cancelled.
It does not wait in the jobs' line for a core, because the user can do nothing else meanwhile.
"""

import contextlib
import time
from typing import Any

import multiprocess

from ...drawings.drawing import Drawing
from ...drawings.reading import read_drawing
from ...errors import InputError
from ..state.tab_state import job_id
from .job_store import JobStore

_ASK_EVERY_S = 0.05
_LONGEST_S = 300


def _read(data: bytes, pipe: Any) -> None:
    """In the reading process: send the drawing, or the reason why it is refused."""
    with contextlib.suppress(KeyboardInterrupt, BrokenPipeError), pipe:
        try:
            pipe.send(read_drawing(data))
        except InputError as error:
            pipe.send(str(error))


def read_and_keep(job_store: JobStore, name: str, file_name: str, data: bytes) -> Drawing:
    """Read a file and keep its drawing under ``name``. Raises if it is refused, or once ``forget`` is called."""
    ours, theirs = multiprocess.Pipe(duplex=False)
    process = multiprocess.Process(target=_read, args=(data, theirs), daemon=True)
    process.start()
    theirs.close()
    deadline = time.monotonic() + _LONGEST_S
    try:
        while not ours.poll(_ASK_EVERY_S):
            if (name, "drawing closed") in job_store.cache:
                raise InputError("the reading was cancelled.")
            if time.monotonic() > deadline:
                raise InputError(f"{file_name} was not read within {_LONGEST_S} s. Save the walls' layers alone.")
        answer = ours.recv()
    except EOFError:
        raise InputError(f"{file_name}: the process that read it ended early. Memory may have run out.") from None
    finally:
        process.kill()
        process.join()
        ours.close()
    if isinstance(answer, str):
        raise InputError(f"{file_name}: {answer}")
    job_store.cache[name, "drawing"] = file_name, answer
    return answer


def kept_drawing(job_store: JobStore, name: Any) -> tuple[str, Drawing]:
    """The name of the file that was read under this name, and its drawing."""
    if kept := job_store.cache.get((job_id(name), "drawing")):
        return kept
    raise InputError("the server no longer has the drawing. Open it again.")


def forget(job_store: JobStore, name: str) -> None:
    """Stop the reading under this name, or drop its drawing."""
    job_store.cache.set((name, "drawing closed"), True, expire=_LONGEST_S)
    job_store.cache.delete((name, "drawing"))
