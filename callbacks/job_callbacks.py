"""The Dash background callbacks that run the jobs, one for each kind of job.

Every job's process imports this module, so it imports nothing of the page's layout.
"""

import contextlib
from typing import Any

from dash import Dash, Input, Output

from frugal.dashboard.jobs.job_lifetime import perform
from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.state.tab_state import job_id


def register(app: Dash, job_store: JobStore, kind: str) -> None:
    # Progress goes through the job store and not through Dash's channel, which a reloaded page cannot find again.
    # Nothing reads the output, so Dash need not ask for it often. Each kind has its own, because Dash drops a page's
    # running callback as soon as another with the same outputs starts.
    @app.callback(
        Output(f"{kind}-ended", "data"),
        Input(f"{kind}-order", "data"),
        background=True,
        interval=3000,
        prevent_initial_call=True,
    )
    def work(requested: Any) -> None:
        if name := job_id(requested):
            with contextlib.closing(job_store):
                perform(job_store, name)
