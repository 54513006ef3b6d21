"""``robust`` for a UE that moves, in one frame: its RMSE beside its budget, in the open and in rooms."""

import time

from threadpoolctl import threadpool_limits

import frugal

from ..scenes import PAPER, errors_of, rms

OSCILLATOR = {"phase_noise_deg": 2, "linewidth_hz": 30}
OPEN, OFFICE = PAPER.replace(power_dbm=35), frugal.load_scenario("office")
CONCRETE = OPEN.replace(room={"material": "concrete", "min_m": [-5, -12, -2], "max_m": [15, 12, 4]})
#: Each scene, with its highest speed in m/s and its number of frames at each speed.
CASES = {
    "open, ideal, LoS": (OPEN, 30, 150),
    "open, ideal, no LoS": (OPEN.replace(los=False), 30, 150),
    "open, oscillator, LoS": (OPEN.replace(**OSCILLATOR), 30, 150),
    "open, oscillator, no LoS": (OPEN.replace(los=False, **OSCILLATOR), 30, 150),
    "office, ideal, LoS": (OFFICE, 5, 40),
    "office, oscillator, LoS": (OFFICE.replace(**OSCILLATOR), 5, 40),
    "office, oscillator, no LoS": (OFFICE.replace(los=False, **OSCILLATOR), 5, 40),
    "concrete, oscillator, LoS": (CONCRETE.replace(**OSCILLATOR), 5, 40),
    "concrete, oscillator, LoS, no plan": (CONCRETE.replace(room={"plan_known": False}, **OSCILLATOR), 5, 20),
}


def motion():
    with threadpool_limits(1):
        for name, (standing, fastest, frames) in CASES.items():
            for speed in (0, 1.4, fastest):
                scene = standing.replace(ue={"velocity_m_s": [0.6 * speed, 0.8 * speed, 0]})
                budget_m, y = frugal.budget(scene, "robust").total_m, frugal.simulate(scene, frames).y
                start = time.process_time()
                fixes = frugal.locate(scene, y, "robust")
                cost_ms, error_m = 1e3 * (time.process_time() - start) / frames, rms(errors_of(fixes, scene))
                yield (
                    f"{name}, {speed} m/s: {1e3 * error_m:.3g} mm, budget {1e3 * budget_m:.3g} mm, ratio "
                    f"{error_m / budget_m:.2f}, {sum(not fix.reliable for fix in fixes)} of {frames} flagged, "
                    f"{cost_ms:.0f} ms a frame"
                )
