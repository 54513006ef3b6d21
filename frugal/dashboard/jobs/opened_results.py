"""Results that were opened from a file, kept in the user's cache folder so that they outlive a restart of the server.

A run needs no such copy, since it resumes from its cached chunks.
"""

import contextlib
from pathlib import Path

from ...errors import InputError
from ...studies.results import Results, load_results
from ...studies.running.cache import opened_files_folder
from ...support.files import keep_among_newest


def _path(job_name: str) -> Path:
    return opened_files_folder() / f"{job_name}.json"


def remember(job_name: str, results: Results) -> None:
    """Keep the results under their job's name. If the folder cannot be written, they are just not kept."""
    with contextlib.suppress(InputError):
        keep_among_newest(_path(job_name), results.to_json().encode())


def recall(job_name: str) -> Results | None:
    with contextlib.suppress(InputError):
        return load_results(_path(job_name))
    return None
