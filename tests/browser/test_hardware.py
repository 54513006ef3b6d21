from playwright.sync_api import expect

import frugal
from frugal.text import with_prefix

from ..scenes import THREE


def test_a_survey_error_shows_in_the_budget_and_calibration_wins_it_back(visit):
    tab = visit(THREE)
    tab["field-live"].uncheck()
    tab["hardware-fold"].locator("summary").click()
    tab.type("field-angle_std_deg", "0.3")
    expect(tab["expected"]).to_have_text(with_prefix(frugal.budget(THREE.replace(angle_std_deg=0.3)).total_m, "m"))
    expect(tab["verdict"]).to_contain_text("Largest cause: survey")
    tab.wait_for_trace("Expected error of Joint")
    for name in ("group-recordings", "view-calibration", "simulate-calibration", "adopt-poses"):
        tab[name].click()
    expect(tab["corrections"]).to_contain_text("Adopted corrections")
    expect(tab["verdict"]).to_contain_text("Largest cause: noise")
    tab.type("field-phase_noise_deg", "5")
    expect(tab["expected"]).to_have_text("UE lost")
    tab["field-judged"].select_option("robust")
    expect(tab["expected"]).to_contain_text("m")
