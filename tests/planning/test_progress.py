"""Maps report their progress batch by batch, and stop when the callback raises."""

import numpy as np
import pytest

import frugal
from frugal.estimators.registry import METHODS
from frugal.planning import budget_map, coverage_map

OFFICE = frugal.load_scenario("office")


def bound_cells(progress=None):
    return coverage_map.coverage(OFFICE, cells=4, progress=progress).peb_m


def budget_cells(progress=None):
    return budget_map.with_budget(coverage_map.coverage(OFFICE, cells=4), METHODS["robust"], progress=progress).errors_m


@pytest.mark.parametrize(("module", "cells"), [(coverage_map, bound_cells), (budget_map, budget_cells)])
def test_small_batches_count_up_to_the_total_and_give_the_same_map(module, cells, monkeypatch):
    whole, calls = cells(), []
    monkeypatch.setattr(module, "_BATCH_BYTES", 1 << 19)
    np.testing.assert_allclose(cells(lambda *counts: calls.append(counts)), whole, rtol=1e-6)
    done, totals = np.transpose(calls)
    assert len(calls) > 1
    assert (np.diff(done) > 0).all()
    assert (totals == done[-1]).all()


@pytest.mark.parametrize("cells", [bound_cells, budget_cells])
def test_an_exception_of_the_callback_ends_the_map(cells):
    def stop(done, total):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        cells(stop)
