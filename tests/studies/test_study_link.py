"""Links that carry a study beside the scenario."""

from pathlib import Path

import pytest

import frugal
from frugal.scenario import link_fragment
from frugal.scenario.toml_file import to_link
from frugal.studies.study import Study
from frugal.studies.study_link import study_in_link, study_link

from ..scenes import TILTED

FORMAT_1 = Path(__file__).parent.parent / "format-1"
STUDY = Study("kappa=10,inf", ["nlos-lc@scene", "joint@nlos"], 7, false_alarm=0.05)


def test_a_link_carries_the_study_to_the_command(cli):
    link = "http://127.0.0.1:8050/" + study_link(TILTED, STUDY)
    assert (frugal.load_scenario(link), study_in_link(link)) == (TILTED, STUDY)
    assert cli("run", link, "--trials", 3, "--no-figures", "--out", "out")[0] == 0
    assert frugal.load_results("out/results.json").study.to_dict() == STUDY.to_dict() | {"trials": 3}


def test_a_released_link_opens_and_has_no_study():
    link = (FORMAT_1 / "link.txt").read_text().strip()
    assert frugal.load_scenario(link) == frugal.load_scenario(FORMAT_1 / "scenario.toml")
    assert study_in_link(link) is None


@pytest.mark.parametrize(
    "code", [link_fragment.pack(b"{"), link_fragment.pack(b"[1]"), link_fragment.pack(b'{"trial": 1}'), "abc"]
)
def test_a_damaged_study_is_refused(code):
    with pytest.raises(frugal.InputError, match=r"damaged|study"):
        study_in_link(f"{to_link(TILTED)}&study={code}")
