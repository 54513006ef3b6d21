"""Methods that cannot work in a scene are named before a run, with one that can."""

import pytest

import frugal
from frugal.scenario.presets import PRESETS
from frugal.studies.ready_studies import PRESET_STUDIES
from frugal.studies.study import Study
from frugal.studies.unsuitable_methods import unsuitable_methods

from ..scenes import THREE, TILTED, rows, with_panel

SINGLE = PRESETS["single-panel"]


def found(scene, method, sweep=None):
    return unsuitable_methods(Study(sweep or f"power_dbm={scene.radio.power_dbm}", [method]).cells(scene))


@pytest.mark.parametrize(
    ("scene", "method", "words", "instead"),
    [
        (SINGLE, "los", "rays of two panels", "joint"),
        (with_panel(TILTED, 1, elements=[32, 1]), "glrt-ml", "rays of two panels", "joint"),
        (TILTED.replace(los=False), "los@scene", "which is blocked", "nlos-ml"),
        (THREE.replace(los_loss_db=100), "los", "too weak", "nlos-ml"),
        (THREE, "nlos-ml@scene", "buries", "los"),
        (TILTED, "nlos-lc@los", "buries", "los"),
        (TILTED, "no-cfo", "CFO to be zero", "los"),
        (TILTED.replace(ue={"position_m": [3, 1, -1.5]}), "joint", "outside", "los"),
    ],
)
def test_an_unsuitable_method_really_fails_and_its_stand_in_works(scene, method, words, instead):
    (unsuitable,) = found(scene, method)
    assert words in unsuitable.reason and unsuitable.instead.name == instead
    path = "los" if unsuitable.los else "nlos"
    failing, working = rows(scene, f"{method} {instead}@{path}", 20)
    assert failing["outlier_rate"] >= 0.9 and working["outlier_rate"] == 0


def test_a_curve_that_works_somewhere_on_the_sweep_is_not_unsuitable():
    assert found(TILTED, "nlos-ml@los", "los_loss_db=0,120") == found(TILTED, "no-cfo", "cfo_hz=0,5000") == []


def test_results_name_their_unsuitable_methods():
    results = frugal.run(SINGLE, "power_dbm=20", ["nlos-lc"], 2)
    assert results.warnings[0].startswith("NLoS-LC cannot work here") and results.warnings[0].endswith("Use Joint.")


@pytest.mark.parametrize("name", [*(name for name in PRESETS if not PRESETS[name].route), "office-walk"])
@pytest.mark.long("factory-hall", "street-canyon", "near-field", "office-walk")
def test_each_preset_brings_a_study_whose_methods_all_find_the_ue(name):
    scene, study = PRESETS[name], PRESET_STUDIES[name]
    assert unsuitable_methods(study.cells(scene)) == []
    assert scene.radio.power_dbm in study.axis.values
    for row in rows(scene, " ".join(study.methods), 5, f"power_dbm={study.axis.values[-1]}"):
        assert row["position_median_m"] < 0.2
