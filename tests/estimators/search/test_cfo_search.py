import numpy as np

from frugal.estimators.estimates import normalised
from frugal.estimators.search.cfo_search import low_complexity_cost, search_cfo
from frugal.estimators.search.grid_search import frequency_grid, search_directions
from frugal.model.channel import draw_trials
from frugal.model.site import site_of

from ...scenes import TILTED


def test_early_stops_find_the_exhaustive_searchs_cfo():
    trials = draw_trials(site_of(TILTED.replace(los=False, power_dbm=31)), 0, 12)
    samples, receiver, grid = normalised(trials.samples()), trials.receiver, frequency_grid(128)
    costs = np.array([search_directions(receiver, np.tile(y, (len(grid), 1)), grid)[1] for y in samples])
    assert np.all(costs <= low_complexity_cost(receiver, samples) * (1 + 1e-5))
    np.testing.assert_array_equal(search_cfo(receiver, samples).best()[:, 0], grid[costs.argmax(axis=1)])
