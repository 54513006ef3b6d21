"""The Dash background callbacks that run the jobs, one for each kind of job.

Every job's process imports this module, so it imports nothing of the page's layout.
"""

from typing import Any

from dash import Dash, Input, Output

from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.jobs.worker import perform
from frugal.dashboard.state.tab_state import job_id


def register(app: Dash, job_store: JobStore, kind: str) -> None:
    # Progress goes through the job store and not through Dash's channel, which a reloaded page cannot find again.
    # Nothing reads the output. Dash kills a page's running callback as soon as another with the same outputs starts,
    # and it takes two callbacks without outputs for the same. With one output for each kind, a job ends only the
    # job that it replaces.
    @app.callback(
        Output(f"{kind}-ended", "data"),
        Input(f"{kind}-order", "data"),
        background=True,
        interval=500,
        prevent_initial_call=True,
    )
    def work(requested: Any) -> None:
        if name := job_id(requested):
            perform(job_store, name)
