"""The syntax of a sweep, and the messages for its common mistakes."""

import math

import pytest

import frugal
from frugal.scenario.sweep import Sweep

from ..scenes import PAPER

MINUS = "\u2212"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("power_dbm=0:0.3:0.1", (0, 0.1, 0.2, 0.3)),
        (f" Power_dBm = {MINUS}4 : 5 : 4", (-4, 0, 4)),
        ("power_dbm=0:1:0,5", (0, 0.5, 1)),
        ("kappa=inf, 10, 1", (1, 10, math.inf)),
        ("kappa=0,5; 2", (0.5, 2)),
    ],
)
def test_sweeps(text, values):
    sweep = Sweep.parse(text)
    assert sweep.values == values and Sweep.parse(str(sweep)) == sweep


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("power_dbm=", "no values"),
        ("power_dbm=40:0:2", "backward"),
        ("power_dbm=0:40:-2", "backward"),
        ("power_dbm=0:40:0", "step of zero"),
        ("power_dbm=0:40:1e-12", "limit is 1,000"),
        ("power_dbm=0,nan", "finite"),
        ("kappa=0,5, 1,5", "decimal commas"),
        ("cfo_hz=1,000,2,000", "comma inside a number"),
        ("power=1", "Did you mean 'power_dbm'"),
        ("pilots=64,66", "Use 64 or 68"),
        ("speed_m_s=-1", "between 0"),
    ],
)
def test_bad_sweeps(text, words):
    with pytest.raises(frugal.InputError, match=words):
        frugal.run(PAPER, text)


@pytest.mark.parametrize(("typed", "right"), [("0:4:40", "0:40:4"), ("-10:5:40", "-10:40:5"), ("5:5:40", "5:40:5")])
def test_a_range_in_matlabs_order_warns_with_our_spelling(typed, right):
    with pytest.warns(frugal.FrugalWarning, match=f"single value .* is {right}"):
        results = frugal.run(frugal.Scenario(), f"power_dbm={typed}", ["los"], 1, cache=False)
    assert len(results.rows) == 1


@pytest.mark.parametrize(
    ("typed", "right"), [("10:2:40", "10:40:2"), ("-80:10:-10", "-80:-10:10"), ("40:-4:0", "0:40:4")]
)
def test_one_that_would_run_backward_is_refused_with_our_spelling(typed, right):
    with pytest.raises(frugal.InputError, match=f"is {right}"):
        frugal.run(frugal.Scenario(), f"power_dbm={typed}")
