"""The fields for hardware impairments."""

import math

from ...scenes import TILTED


def typed(page, **values):
    for name, text in values.items():
        page.do("set", name.replace("ris_", "ris-"), value=text)
    return page.state.scenario


def test_hardware_is_typed_with_units_and_an_empty_level_is_none(page):
    scene = typed(page, linewidth_hz="1 kHz", dc_offset_dbc="-30 dBc", position_std_m="3 cm", failed_share="5%")
    assert scene == TILTED.replace(linewidth_hz=1000, dc_offset_dbc=-30, position_std_m=0.03, failed_share=0.05)
    assert typed(page, dc_offset_dbc="").hardware.dc_offset_dbc == -math.inf
    assert page.form["values"]["dc_offset_dbc"] == ""
    assert typed(page, failed_share="5").ris[0].failed_share == 0.05 and "failed_share" in page.form["faults"]


def test_one_panel_can_differ_from_the_others(page):
    scene = typed(page.do("select", "ris2"), loss_db="1", ris_loss_db="4")
    assert [panel.loss_db for panel in scene.ris][:2] == [1, 4] and page.form["values"]["loss_db"] == "unequal"
