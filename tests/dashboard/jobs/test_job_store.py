"""The job store: the line for a core, failed jobs and its size limits."""

import os
from contextlib import closing

from frugal.dashboard.jobs import job_store
from frugal.dashboard.jobs.job_store import Status


def test_jobs_beyond_the_cores_wait_in_order(page, monkeypatch):
    monkeypatch.setattr(job_store, "core_count", lambda: 2)
    jobs = page.job_store
    names = [jobs.submit("study") for _ in range(4)]
    assert all(jobs.claim(name) for name in names) and jobs.claim(names[0]) is None
    assert [jobs.place_in_line(name) for name in names] == [0, 0, 1, 2]
    jobs.cancel(names[0])
    jobs.post(names[1], Status("done"))
    assert [jobs.place_in_line(name) for name in names[2:]] == [0, 0]


def test_a_job_that_never_started_was_not_killed(page, monkeypatch):
    name = page.do("suggest").state.jobs["layout"]
    monkeypatch.setattr(job_store, "_START_S", -1)
    assert page.job_store.status(name).phase == "failed" and "did not start" in page.job_store.status(name).message


def test_only_the_end_of_a_jobs_own_process_fails_it_and_only_a_run_keeps_trials(page):
    for kind in ("study", "layout"):
        page.job_store.claim(name := page.job_store.submit(kind))
        page.job_store.ended(name, os.getpid() + 1, "A second process found the job taken.")
        assert page.job_store.status(name).active
        page.job_store.ended(name, os.getpid(), "It crashed.")
        status = page.job_store.status(name)
        assert status.phase == "failed" and ("trials" in status.message) == (kind == "study")


def test_a_cancelled_job_that_has_left_the_line_can_still_ask_for_its_place(page):
    page.job_store.claim(cancelled := page.job_store.submit("layout"))
    page.job_store.cancel(cancelled)
    page.job_store.claim(page.job_store.submit("locate"))
    assert page.job_store.place_in_line(cancelled) <= 1


def test_large_uploads_do_not_evict_a_result(monkeypatch):
    monkeypatch.setattr(job_store, "_REQUEST_BYTES", 4 << 20)
    with closing(job_store.JobStore("jobs")) as shared:
        shared.cache.reset("size_limit", 4 << 20)
        pinned = shared.keep("a result", "")
        last = [shared.submit("locate", bytes(1 << 20)) for _ in range(12)][-1]
        assert shared.result(pinned) == "a result" and shared.requests.volume() < 6 << 20
        assert shared.status(pinned).phase == "done" and shared.status(last).phase == "new"
