"""Build the Dash application from the page's layout, its routes and its callbacks."""

from collections.abc import Sequence
from pathlib import Path

from dash import Dash

from frugal.dashboard.fields.registry import add_offered_methods
from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.layout.page import page
from frugal.dashboard.state.tab_state import JOBS
from frugal.dashboard.state.uploads import MAX_UPLOAD_BYTES

from . import action_routes, drawing_routes, job_callbacks, json_check, results_pane, watch_routes
from .error_notices import on_error
from .host_and_prefix import with_host_and_prefix
from .job_processes import JobProcesses


def create_app(
    job_store: JobStore, hosts: Sequence[str] | None = None, prefix: str = "/", processes: JobProcesses | None = None
) -> Dash:
    """The application. ``hosts`` and ``prefix`` are explained in ``with_host_and_prefix``."""
    app = Dash(
        "frugal",
        title="Frugal",
        update_title=None,
        assets_folder=str(Path(__file__).parent.parent / "assets"),
        routes_pathname_prefix="/",
        requests_pathname_prefix=prefix,
        background_callback_manager=processes or JobProcesses(job_store),
        on_error=on_error,
    )
    app.server.config.update(MAX_CONTENT_LENGTH=MAX_UPLOAD_BYTES * 3 // 2)
    app.server.wsgi_app = with_host_and_prefix(app.server.wsgi_app, hosts, prefix)
    add_offered_methods()
    app.layout = page()
    json_check.register(app)
    results_pane.register(app)
    action_routes.register(app, job_store)
    drawing_routes.register(app, job_store)
    watch_routes.register(app, job_store)
    for kind in JOBS:
        job_callbacks.register(app, job_store, kind)
    return app
