"""An impairment that only declares itself gets its part in the budget of every kind of method."""

import pytest

import frugal
from frugal.model.impairments import registry
from frugal.model.impairments.impairment import Impairment
from frugal.model.panel.steering import steering

from ..scenes import THREE, rows

SPREAD = 0.003


class Squint(Impairment):
    """Each panel's response is shifted by a random offset of its direction cosines. It has no floor."""

    name = label = seen_as = "squint"
    changes_elements, raises_search_floor = True, False

    def example(self, los):
        return {"name": "Squint"}

    def is_in(self, site):
        return site.scenario.name == "Squint"

    def draw_hops(self, site, streams, panel, incoming, outgoing):
        offsets = SPREAD * streams.stream(self.stream, panel.index + 1).standard_normal((streams.count, 2))
        return incoming, outgoing * steering(panel, offsets)

    def covariance(self, linearisation, probes):
        by_direction = (probes.conj() @ linearisation.slopes[:, linearisation.paths.count :].mT).real
        return SPREAD**2 * by_direction @ by_direction.mT


@pytest.mark.parametrize(
    ("method", "room"),
    [
        ("los", {}),
        ("joint", {}),
        ("two-stage", {}),
        ("robust", {}),
        ("robust", {"floor_material": "concrete"}),
        ("robust", {"floor_material": "concrete", "plan_known": False}),
    ],
    ids=["los", "joint", "two-stage", "robust", "robust-with-plan", "robust-without-plan"],
)
@pytest.mark.long("robust-with*")
def test_a_new_impairment_gets_the_error_that_it_causes(method, room, monkeypatch):
    monkeypatch.setattr(registry, "IMPAIRMENTS", (*registry.IMPAIRMENTS, Squint()))
    scene = THREE.replace(power_dbm=45, room=room, **Squint().example(los=True))
    found = frugal.budget(scene, method)
    assert found.dominant == "squint"
    # Among reflections the part is that of a fit to the direct rays alone, which is rougher without the plan.
    tolerance = 0.3 if room.get("plan_known", True) else 0.5
    assert found.total_m == pytest.approx(rows(scene, method, 30)[0]["position_rmse_m"], rel=tolerance)
