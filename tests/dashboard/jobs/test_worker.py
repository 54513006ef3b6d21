"""How a job reports its progress and its failure."""

from unittest import mock

from frugal.dashboard.jobs import worker
from frugal.dashboard.jobs.reporter import Reporter


def test_the_time_left_counts_only_trials_that_took_time(page, monkeypatch):
    reporter, clock = Reporter(page.job_store, "0" * 32), mock.Mock()
    monkeypatch.setattr("frugal.dashboard.jobs.reporter.time", clock)
    for clock.monotonic.return_value, done in ((0, 5000), (3, 5100), (5, 5300)):
        reporter.progress(done, 6000, cached=5000)
    assert reporter.status.left_s == 7


def test_one_slow_snapshot_does_not_hold_up_the_next_but_two_do(page, monkeypatch):
    reporter, clock, posted = Reporter(page.job_store, "0" * 32), mock.Mock(), []
    monkeypatch.setattr("frugal.dashboard.jobs.reporter.time", clock)

    def snapshot():
        clock.monotonic.return_value += 1

    for clock.monotonic.return_value in (1, 3, 5, 14):
        posted.append(reporter.snapshot(snapshot))
    assert posted == [True, True, False, True]


def test_a_job_that_cannot_allocate_says_so(page, monkeypatch):
    monkeypatch.setitem(worker._KINDS, "layout", lambda *_: bytearray(1 << 60))
    assert "ran out of memory" in page.do("suggest").work("layout").message
