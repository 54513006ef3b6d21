"""Numbers as people type and paste them."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import frugal
from frugal.support.text import number_text, parse_number

MINUS = "\u2212"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,005", 0.005),
        ("1 000,5", 1000.5),
        ("1.000,5", 1000.5),
        ("1,000.5", 1000.5),
        ("1,000,000", 1e6),
        ("∞", math.inf),
    ],
)
def test_pasted_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["1,2,3", "1 2", "1.2.3", "", "--1", "1,500", "0x10"])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(frugal.InputError):
        parse_number(text)


@given(st.floats(allow_nan=False))
def test_numbers_round_trip(value):
    assert parse_number(number_text(value).replace("-", MINUS)) == value
