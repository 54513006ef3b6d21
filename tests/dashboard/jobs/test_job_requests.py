"""Pinning runs, resuming lost ones, and the jobs of a duplicated tab."""

from ..examples import SMALL


def test_a_run_that_is_pinned_before_its_end_is_finished_beside_the_next(page):
    page.open(SMALL).set(kappa=10, live=True).do("pin").set(kappa=100)
    assert sorted(page.answer["start"].values()) == ["pinned", "study"]
    labels = [curve.label for curve in page.finish().finish("pinned").view.charts()[0].curves]
    assert {"LoS", "LoS (pinned: kappa 10)"} <= set(labels)


def test_lost_runs_are_submitted_again_as_they_were_but_not_cancelled_ones(page):
    page.open(SMALL).set(kappa=10).do("run").finish().do("pin").set(kappa=100).do("run").finish().set(kappa=5)
    before = page.view.charts()[0].curves
    page.job_store.cache.clear()
    assert repr(page.do("refresh").finish().finish("pinned").view.charts()[0].curves) == repr(before)
    page.do("pin").do("run").do("cancel", "study").job_store.cache.clear()
    assert page.do("refresh").answer["start"] == {}


def test_a_duplicated_tab_copies_the_jobs_under_way_and_shares_those_that_have_ended(page):
    ended = page.set(trials=1).do("run").finish().state.jobs["study"]
    theirs = page.do("suggest").state.jobs["layout"]
    own = page.do("own-jobs").state.jobs
    assert own["study"] == ended and page.answer["start"] == {own["layout"]: "layout"}
    page.do("cancel", "layout")
    assert page.job_store.status(theirs).active and not page.job_store.status(own["layout"]).active
