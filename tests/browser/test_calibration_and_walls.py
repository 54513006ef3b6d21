import pytest
from playwright.sync_api import expect

import frugal
from frugal.support.text import with_prefix

from ..scenes import THREE


@pytest.mark.long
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


def test_a_drawn_wall_weakens_the_los_and_is_dragged_away(visit):
    tab = visit(THREE)
    tab["camera-top"].click()
    tab["draw-walls"].check()
    tab.ready()
    (x0, y0), (x1, y1) = tab.pixels("bs"), tab.pixels("ue")
    tab.drag(((x0 + x1) / 2, min(y0, y1) - 40), ((x0 + x1) / 2 + 2, max(y0, y1) + 40))
    expect(tab["scene-legend"]).to_contain_text("LoS weakened by")
    assert tab["field-wall-from-x"].input_value() == tab["field-wall-to-x"].input_value()
    tab["draw-walls"].uncheck()
    tab.ready()
    x, y = tab.pixels("wall1")
    tab.drag((x, y), (x0 - 50, y))
    expect(tab["scene-legend"]).to_contain_text("LoS present")
