"""Results that were opened from a file, kept in the user's cache folder so that they outlive a restart of the server.

A run needs no such copy, since it resumes from its cached chunks.
"""

import contextlib
from pathlib import Path

from ...errors import InputError
from ...studies.results import Results, load_results
from ...studies.running.cache import opened_results_folder
from ...support.files import write_atomically

#: Only the newest files stay.
_KEPT = 20


def _path(job_name: str) -> Path:
    return opened_results_folder() / f"{job_name}.json"


def remember(job_name: str, results: Results) -> None:
    """Keep the results under their job's name. If the folder cannot be written, they are just not kept."""
    with contextlib.suppress(OSError, InputError):
        opened_results_folder().mkdir(parents=True, exist_ok=True, mode=0o700)
        write_atomically(_path(job_name), results.to_json().encode())
        for old in sorted(opened_results_folder().glob("*.json"), key=lambda path: path.stat().st_mtime)[:-_KEPT]:
            old.unlink()


def recall(job_name: str) -> Results | None:
    with contextlib.suppress(InputError):
        return load_results(_path(job_name))
    return None
