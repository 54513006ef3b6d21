"""Scenario files and links: their encodings, hand-typed forms, faults and round trips."""

import base64
import math
import zlib
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import frugal
from frugal.scenario.presets import PRESETS
from frugal.scenario.toml_file import from_link, from_toml, to_link, to_toml

from ..scenes import PAPER

TEXT = """name = "Salle é"  # 90° corner
[radio]
power_dbm = 12.5
cfo_hz = -400
[channel]
los = false
wavefront = "spherical"
[[ris]]
position_m = [1.5, -4, 0]
"""
CLEAN = from_toml(TEXT.encode())
MINUS = "\u2212"


def test_left_out_keys_take_their_defaults():
    empty = from_toml(b"[radio]\npilots = 256")
    assert empty.ris == PAPER.ris and empty.radio.wavelength == 0.01
    assert empty.room_box == ((-5, -15, -5), (15, 15, 5))
    assert CLEAN.room_box == ((-5, -9, -5), (6.5, 5, 5)) and len(CLEAN.ris) == 1
    assert PAPER.replace(carrier_hz=3e9).radio.wavelength == 0.1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(encoding, newline):
    assert from_toml(TEXT.replace("\n", newline).encode(encoding)) == CLEAN


def test_a_code_page_is_named_where_it_could_change_the_name():
    with pytest.warns(frugal.FrugalWarning, match="Windows-1252"):
        assert from_toml(TEXT.encode("cp1252")) == CLEAN
    assert from_toml(TEXT.replace("é", "e").encode("cp1252")) == CLEAN.replace(name="Salle e")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("12.5", '"12.5"'),
        ("12.5", "12,5"),
        ("12.5", '" 12,5 "'),
        ("12.5", "1.25E1"),
        ("-400", f"{MINUS}400"),
        ("-400", "-0400"),
        ("-4,", f"{MINUS}4,"),
        ("[1.5,", '["1,5",'),
        ("[radio]", " [ RADIO ] "),
        ("[[ris]]", "[[RIS]]"),
        ("power_dbm =", "\tPower_dBm\u00a0="),
        ("false", "False"),
        ("false", '"NO"'),
        ('"spherical"', "Spherical"),
        ('"Salle é"', "“Salle é”"),
    ],
)
def test_hand_typed_forms(old, new):
    assert from_toml(TEXT.replace(old, new).encode()) == CLEAN


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-400", "-40,000", "radio.cfo_hz: '-40,000' is ambiguous: write -40000 or -40.000"),
        ("1.5,", "1,5,", "ris1.position_m: expected 3 numbers, found 4. Write decimals with a point"),
        ("power_dbm", "power_db", "unknown key 'radio.power_db'. Did you mean 'power_dbm'"),
        ("[radio]", "", "belongs under [radio]"),
        ("cfo_hz", "POWER_DBM", "given twice"),
        ("12.5", "nan", "must be a finite number"),
        ("12.5", "inf", "must be a finite number"),
        ("12.5", "true", "expected a number"),
        ("12.5", "12 dBm", "expected a number, found '12 dbm'"),
        ("12.5", "9" * 400, "too large"),
        ("12.5", "[" * 5000, "not valid TOML"),
        ("[[ris]]", "[ris]", "double brackets"),
        ("position_m = [1.5, -4, 0]", "yaw_deg = 3", "ris1.position_m: is missing"),
        ("[1.5, -4, 0]", "[0, 0, 0]", "panel 1 is on top of the BS"),
        ("[1.5, -4, 0]", "[5, 2, 0.5]", "the UE is on top of panel 1"),
        ("0]", "0]\nelements = [0, 8]", "ris1.elements: must be above zero"),
        ("0]", "0]\nelements = [100000, 8]", "between 1 and 1024"),
        ("0]", "0]\nspacing_m = -1", "must be above zero"),
        ("0]", "0]\nspacing_m = 5", "Is it in metres"),
        ("0]", "0]\n[room]\nmin_m = [0, 0, 9]", "room.max_m: must be above the lower corner"),
        ("-400", "0\nwavelength_m = 1\ncarrier_hz = 3e9", "not both"),
        ("-400", "0\npilots = 2.5", "whole number"),
        ("name =", "format = 2\nname =", "Upgrade"),
        ('"spherical"', '"round"', "unknown wavefront"),
    ],
)
def test_faults_name_their_cause(old, new, words):
    with pytest.raises(frugal.InputError) as caught:
        from_toml(TEXT.replace(old, new).encode())
    assert words in str(caught.value)


def test_pilots_suggest_the_nearest_that_fit():
    with pytest.raises(frugal.InputError, match="Use 248 or 252"):
        frugal.bound(PAPER.replace(pilots=250))


vectors = st.tuples(*[st.floats(-1e3, 1e3)] * 3)
panels = st.fixed_dictionaries(
    {"position_m": vectors},
    optional={"yaw_deg": st.floats(-360, 360), "elements": st.tuples(st.integers(1, 256), st.integers(1, 256))},
)
scenarios = st.fixed_dictionaries(
    {"name": st.text(max_size=30), "seed": st.integers(0, 2**53 - 1), "ris": st.lists(panels, min_size=1, max_size=5)},
    optional={
        "radio": st.fixed_dictionaries({"carrier_hz": st.floats(1e8, 1e12), "cfo_hz": st.floats(-1e6, 1e6)}),
        "channel": st.fixed_dictionaries({"kappa": st.floats(0), "kappa_bs_ue": st.floats(0), "los": st.booleans()}),
        "bs": st.fixed_dictionaries({"position_m": vectors}),
    },
)


@given(scenarios)
def test_scenarios_round_trip_through_files_and_links(keys):
    try:
        scenario = frugal.Scenario(**keys)
    except frugal.InputError:
        assume(False)
    assert from_toml(to_toml(scenario).encode()) == from_link(to_link(scenario)) == scenario


@given(st.integers(0, len(TEXT)), st.binary(max_size=6))
def test_damaged_files_load_or_give_an_input_error(place, junk):
    data = TEXT.replace("é", "e").encode()
    try:
        assert isinstance(from_toml(data[:place] + junk + data[place + 1 :]), frugal.Scenario)
    except (frugal.InputError, frugal.FrugalWarning) as error:
        assert "\n" not in str(error)


def test_oversized_and_damaged_links_and_files(tmp_path):
    bomb = base64.urlsafe_b64encode(zlib.compress(b" " * 10**7, 9)).decode()
    for link, words in ((bomb, "unpacks to more"), ("A" * 10**5, "limit"), (to_link(PAPER)[10:-9], "cut short")):
        with pytest.raises(frugal.InputError, match=words):
            frugal.load_scenario(f"#scenario={link}")
    (tmp_path / "big.toml").write_bytes(b"#" * (2 << 20))
    with pytest.raises(frugal.InputError, match="limit is 1 MB"):
        frugal.load_scenario(tmp_path / "big.toml")


@pytest.mark.parametrize("name", PRESETS)
def test_presets_can_be_solved(name):
    assert frugal.bound(frugal.load_scenario(name)).peb_m < 0.1


def test_files_of_format_1_open_whole():
    folder = Path(__file__).parent.parent / "format-1"
    scenario, results = frugal.load_scenario(folder / "scenario.toml"), frugal.load_results(folder / "results.json")
    assert results.scenario == scenario and len(results.rows) == 4 and results.rows[-1]["value"] == math.inf
    assert {"position", "cdf", "detection"} <= frugal.charts(results).keys()
    recording = frugal.load_recording(folder / "recording.npz", scenario)
    (fix,) = frugal.locate(scenario, recording.y)
    assert fix.position_m == pytest.approx(scenario.ue.position_m, abs=4 * frugal.bound(scenario).peb_m)


@pytest.mark.parametrize("text", ["", "# to do\n", 'name = "Lab"\n[radio]\n'])
def test_a_file_without_a_scene_says_that_the_papers_stands_in(text, tmp_path):
    (tmp_path / "empty.toml").write_text(text)
    with pytest.warns(frugal.FrugalWarning, match="the paper's stands in"):
        frugal.load_scenario(tmp_path / "empty.toml")
