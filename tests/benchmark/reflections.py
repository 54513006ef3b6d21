"""``robust`` among reflections, in the paper's scene and over the office's floor."""

import time

import numpy as np

import frugal
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of
from frugal.propagation.intersections import in_a_block

from ..scenes import HARDWARE, PAPER, TEN_RAYS, errors_of, rms, with_floor_echo

STRONG = PAPER.replace(power_dbm=35)
TYPICAL = frugal.load_scenario("typical-hardware")
ROOMS = {
    "metal floor, no plan": {"floor_material": "metal", "plan_known": False},
    "concrete, 5 cm off the plan": {"material": "concrete", "surface_std_m": 0.05},
    "concrete, no plan": {"material": "concrete", "plan_known": False},
}
_FRAMES = 100


def _rooms():
    peb_m = frugal.bound(STRONG).peb_m
    for los in (True, False):
        scene = STRONG.replace(los=los)
        for level_db in (-5, 0):
            fixes = frugal.locate(scene, with_floor_echo(scene, level_db, 3 * _FRAMES), "robust")
            yield f"LoS {los}, floor at {level_db} dB, no plan: {rms(errors_of(fixes, scene)) / peb_m:.2f} PEB"
        for hardware, base in (("ideal", STRONG), ("oscillator", STRONG.replace(**HARDWARE)), ("typical", TYPICAL)):
            for name, room in ROOMS.items():
                scene, start = base.replace(room=room, los=los), time.process_time()
                fixes = frugal.locate(scene, frugal.simulate(scene, _FRAMES).y, "robust")
                cost_ms = 1e3 * (time.process_time() - start) / _FRAMES
                error, budget = rms(errors_of(fixes, scene)), frugal.budget(scene, "robust").total_m
                against = f"{error / budget:.2f} of its budget" if budget else "the budget says lost"
                flagged = np.mean([not fix.reliable for fix in fixes])
                yield (
                    f"LoS {los}, {hardware}, {name}: {1e3 * error:.1f} mm, {error / peb_m:.2f} PEB, {against}, "
                    f"{flagged:.0%} flagged, {cost_ms:.0f} ms a frame"
                )


def _one_panel():
    truth = receiver_of(site_of(TEN_RAYS)).panels[0].direction_cosines(np.array(TEN_RAYS.ue.position_m))[:2]
    for los in (True, False):
        for hardware, changes in (("ideal", {}), ("oscillator", HARDWARE)):
            scene = TEN_RAYS.replace(los=los, **changes)
            y = frugal.simulate(scene, _FRAMES // 2).y
            joint, robust = (
                rms([np.linalg.norm(fix.ris[0].cosines - truth) for fix in frugal.locate(scene, y, method)])
                for method in ("joint", "robust")
            )
            yield f"LoS {los}, {hardware}, one panel: cosines off by {robust:.5f}, {robust / joint:.2f} of joint's"


def over_the_floor(scene, method, places, frames):
    """The shares of frames at random places that are reliable and within 0.5 m, flagged, and reliable but wrong."""
    points, found = np.random.default_rng(0).uniform(*scene.room_box, (places, 3)) * [1, 1, 0] + [0, 0, 1.2], []
    for point in points[~in_a_block(site_of(scene).surfaces, points)]:
        there = scene.replace(ue={"position_m": point})
        fixes = frugal.locate(scene, frugal.simulate(there, frames).y, method)
        found += zip([fix.reliable for fix in fixes], errors_of(fixes, there) < 0.5, strict=True)
    reliable, right = np.array(found).T
    shares = np.mean([reliable & right, ~reliable, reliable & ~right], axis=1)
    return "{:.1%} reliable and right, {:.1%} flagged, {:.1%} reliable but wrong".format(*shares)


def reflections():
    yield from _rooms()
    yield from _one_panel()
    office = frugal.load_scenario("office")
    real = office.replace(room={"surface_std_m": 0.05}, position_std_m=0.005, angle_std_deg=0.05, **HARDWARE)
    for name, scene, method in (
        ("joint", office, "joint"),
        ("robust", office, "robust"),
        ("robust with real hardware and a plan 5 cm off", real.replace(failed_share=0.02), "robust"),
        ("robust without the plan", office.replace(room={"plan_known": False}), "robust"),
    ):
        yield f"over the office, {name}: {over_the_floor(scene, method, 200, 2)}"
