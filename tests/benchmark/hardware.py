"""The long Monte-Carlo checks under real hardware. Each section yields its lines."""

import numpy as np

import frugal

from ..calibration.test_calibration import SURVEY, frames, misplaced
from ..scenes import PAPER, THREE, TILTED
from .engine import cpu_seconds

STRONG = PAPER.replace(power_dbm=35)
FRONT_END = {"dc_offset_dbc": -30, "iq_image_dbc": -30}
IMPAIRMENTS = {
    "noise": {},
    "multipath": {"kappa": 10},
    "motion": {"ue": {"velocity_m_s": [0.6, 0.8, 0]}},
    "oscillator": {"phase_noise_deg": 2, "linewidth_hz": 30},
    "front end": FRONT_END,
    "survey": SURVEY,
    "elements": {"failed_share": 0.1},
}
TOGETHER = {"kappa": 50, "ue": {"velocity_m_s": [0.3, 0.4, 0]}, **IMPAIRMENTS["oscillator"], **FRONT_END}
TOGETHER |= {"position_std_m": 0.002, "angle_std_deg": 0.02, "failed_share": 0.03, "pattern_q": 0.285, "loss_db": 2}


def rows(scene, sweep, methods, trials=300):
    return frugal.run(scene, sweep, methods, trials, cache=False).rows


def over_the_bound(label, found):
    return f"{label}: " + ", ".join(f"{row['value']:g}: {row['position_rmse_m'] / row['peb_m']:.2f}" for row in found)


def robust():
    """RMSE over the ideal PEB at 300 trials, and the outlier rates and the cost beside ``joint``'s."""
    wide, narrow = (STRONG.replace(phase_noise_deg=2, linewidth_hz=width) for width in (1000, 30))
    yield over_the_bound("2 deg, 1 kHz, by dBm", rows(wide, "power_dbm=16,20,28,35", ["robust"]))
    yield over_the_bound("with offset and image", rows(wide.replace(**FRONT_END), "power_dbm=35", ["robust"]))
    yield over_the_bound("2 deg, 30 Hz, by LoS loss", rows(narrow, "los_loss_db=0:80:10", ["robust"]))
    yield over_the_bound("the same without LoS", rows(narrow, "power_dbm=35", ["robust@nlos"]))
    for path in ("los", "nlos"):
        yield over_the_bound(f"ideal, {path}", rows(PAPER, "power_dbm=10,35", [f"robust@{path}"]))
        yield over_the_bound("at 3000 trials", rows(PAPER, "power_dbm=35", [f"robust@{path}"], 3000))
        costs = []
        for method in (f"joint@{path}", f"robust@{path}"):
            rates = [f"{row['outlier_rate']:.1%}" for row in rows(PAPER, "power_dbm=4,5,6", [method])]
            costs.append(cpu_seconds(frugal.run, PAPER, "power_dbm=0:40:8", [method], 100, workers=1, cache=False))
            yield f"{method}: outliers at 4, 5 and 6 dBm {', '.join(rates)}"
        yield f"robust costs {costs[1] / costs[0]:.2f} times joint"


def budget():
    """The simulated RMSE over the budget, and how often the 95% region of a reliable estimate holds the truth."""
    scenes = {"paper": STRONG, "tilted": TILTED, "three": THREE.replace(power_dbm=45)}
    methods = [f"{method}@{path}" for method in ("joint", "robust", "two-stage") for path in ("los", "nlos")]
    for name, scene in scenes.items():
        for impairment, changes in (IMPAIRMENTS | {"together": TOGETHER}).items():
            cells = []
            for row in rows(scene.replace(**changes), f"power_dbm={scene.radio.power_dbm}", methods, 300):
                ratio = f"{row['position_rmse_m'] / row['expected_m']:.2f}" if row["expected_m"] else "lost"
                held = f"{row['reliable_hit_rate'] or 0:.0%} of {row['reliable_rate'] or 0:.0%}"
                cells.append(f"{row['method']}@{'los' if row['los'] else 'nlos'} {ratio} ({held})")
            yield f"{name}, {impairment}: {', '.join(cells)}"


def calibration():
    """From 3 cm and 0.3 degrees: 50 seeds, each with its own pose errors, random points, and 20 frames at the UE."""
    for count in (4, 8, 16):
        squares, budgets, refused = [], [], 0
        for seed in range(50):
            stated = STRONG.replace(seed=seed, **SURVEY)
            true, peb = misplaced(stated, seed), frugal.bound(stated).peb_m
            points = np.random.default_rng([seed, count]).uniform([-3, -7, -1.5], [13, 7, 3], (count, 3))
            try:
                found = frugal.calibrate(stated, frames(true, points), points).scenario
            except frugal.InputError:
                refused += 1
                continue
            # The first trials' noise is in the calibration's frames.
            fixes = frugal.locate(found, frugal.simulate(true, 40).y[20:], "joint")
            squares += [np.sum(np.subtract(fix.position_m, true.ue.position_m) ** 2) / peb**2 for fix in fixes]
            budgets.append((frugal.budget(found).total_m / peb) ** 2)
        rmse, expected = np.sqrt(np.mean(squares)), np.sqrt(np.mean(budgets))
        yield f"{count} points: {rmse:.2f} PEB, budget {expected:.2f} PEB, {refused} refused"
