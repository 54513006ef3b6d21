"""Scenes that several tests share."""

import numpy as np

import frugal
from frugal.model.panel.steering import steering
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of

PAPER = frugal.load_scenario("paper")

#: Tilted and unequal panels, with one at a spacing under half a wavelength.
TILTED = frugal.Scenario(
    name="Tilted",
    seed=3,
    radio={"pilots": 128, "power_dbm": 55, "cfo_hz": 1234},
    bs={"position_m": [0, 0, 2]},
    ue={"position_m": [3, 1, 1]},
    room={"min_m": [-6, -6, 0], "max_m": [10, 7, 4]},
    ris=[
        {"position_m": [6, -5, 2.5], "yaw_deg": 20, "pitch_deg": -10, "roll_deg": 5, "elements": [24, 13]},
        {"position_m": [-2, 6, 3], "yaw_deg": 200, "pitch_deg": -15, "elements": [12, 16], "spacing_m": 0.004},
    ],
)
_MORE = [
    {
        "position_m": [9, 3, 3.5],
        "yaw_deg": 100,
        "pitch_deg": -20,
        "roll_deg": 40,
        "elements": [20, 20],
        "phase_bits": 2,
    },
    {"position_m": [-5, -2, 0.5], "yaw_deg": -70, "pitch_deg": 10, "elements": [16, 16], "phase_bits": 1},
    {"position_m": [2, -1, 4], "pitch_deg": -90, "elements": [10, 14]},
]
THREE = TILTED.replace(ris=[*TILTED.ris, _MORE[0]])
FIVE = TILTED.replace(ris=[*TILTED.ris, *_MORE], pilots=256)
SCENES = {"tilted": TILTED, "three": THREE, "five": FIVE}

WORKED = TILTED.replace(
    pilots=64,
    power_dbm=30,
    ris=[
        {"position_m": [6, -5, 2.5], "yaw_deg": 20, "pitch_deg": -10, "roll_deg": 5, "elements": [16, 8]},
        {"position_m": [-2, 6, 3], "yaw_deg": 200, "pitch_deg": -15, "elements": [8, 12]},
    ],
)


def worked_phases():
    phases = []
    for r, panel in enumerate(WORKED.ris, 1):
        k, i, j = np.indices((16, *panel.elements))
        phases.append(2 * np.pi * (((k + r) * (i + 1) ** 2 * (j + 2) ** 3 + k**2 * j) % 101) / 101)
    return phases


def with_panel(scenario, index, **changes):
    panels = scenario.to_dict()["ris"]
    panels[index] |= changes
    return scenario.replace(ris=panels)


def rows(scenario, methods, trials=300, sweep=None, **more):
    """The result rows at the scenario's own power, unless a sweep is given."""
    sweep = sweep or f"power_dbm={scenario.radio.power_dbm}"
    return frugal.run(scenario, sweep, methods.split(), trials, workers=1, cache=False, **more).rows


def ratios(row):
    """RMSE over bound, for the position, the CFO and every angle that has a bound."""
    pairs = [("position_rmse_m", "peb_m"), ("cfo_rmse_hz", "cfo_crb_hz")]
    pairs += [(name.replace("crb", "rmse"), name) for name in row if name.endswith("_crb_deg")]
    return {rmse: row[rmse] / row[bound] for rmse, bound in pairs if row[bound] is not None}


def assert_on_bound(row, within=0.15):
    found = ratios(row)
    assert row["failed_trials"] == 0
    assert "position_rmse_m" in found
    assert all(abs(ratio - 1) <= within for ratio in found.values()), (row["method"], row["value"], found)


def direct_samples(scenario, phases, gains, leak=0.0, noise=0.0, seed=0):
    """Uncoded samples from the model's formula, element by element. Each panel's phases are (M, nx, nz)."""
    from scipy.spatial.transform import Rotation

    wavelength, y = scenario.radio.wavelength, np.full(len(phases[0]), leak, complex)
    for ris, part, gain in zip(scenario.ris, phases, gains, strict=True):
        turn = Rotation.from_euler("ZXY", [ris.yaw_deg, ris.pitch_deg, ris.roll_deg], degrees=True)
        x, z = np.meshgrid(
            *(ris.spacing(wavelength) * (np.arange(n) - (n - 1) / 2) for n in ris.elements), indexing="ij"
        )
        total = part
        for node in (scenario.bs, scenario.ue):
            local = turn.inv().apply(np.subtract(node.position_m, ris.position_m))
            total = total + 2 * np.pi / wavelength * (local[0] * x + local[2] * z) / np.linalg.norm(local)
        y += gain * np.exp(1j * total).sum(axis=(1, 2))
    y *= np.exp(2j * np.pi * scenario.radio.cfo_hz * scenario.radio.symbol_s * np.arange(len(y)))
    return y + noise * np.random.default_rng(seed).standard_normal(2 * len(y)).view(complex)


HARDWARE = {"phase_noise_deg": 2, "linewidth_hz": 30, "dc_offset_dbc": -30, "iq_image_dbc": -30}
#: One panel with ten rays on each hop, of which the receiver is told nothing.
TEN_RAYS = PAPER.replace(
    power_dbm=35,
    ris=PAPER.ris[:1],
    room={"material": "concrete", "min_m": [-5, -12, -2], "plan_known": False},
    wall=[
        {"from_m": start, "to_m": end, "material": "glass", "thickness_m": 0.01}
        for start, end in (([-4.5, -9], [-3, 3]), ([13, -9], [14, 8]), ([-3, 6], [12, 8]), ([-4, -6], [-1, 7]))
    ],
)


def with_floor_echo(scenario, level_db, frames, seed=0):
    """Coded frames where each panel also reaches the UE by way of the floor, at this level under the direct ray."""
    receiver, stream, ue = receiver_of(site_of(scenario)), np.random.default_rng(seed), np.array(scenario.ue.position_m)
    ends = np.array([ue, [*ue[:2], 2 * scenario.room_box[0][2] - ue[2]]])
    amplitudes = site_of(scenario.replace(los=True)).direct_amplitudes(receiver.panels)[0]
    y = amplitudes[0] * scenario.channel.los * np.exp(2j * np.pi * stream.random((frames, 1)))
    for aperture, amplitude in zip(receiver.apertures, amplitudes[1:], strict=True):
        gains = amplitude * np.exp(2j * np.pi * stream.random((frames, 2))) * [1, 10 ** (level_db / 20)]
        hops = steering(aperture.panel, aperture.panel.direction_cosines(ends)[:, :2]) * aperture.incident
        y = y + np.kron(gains @ hops @ aperture.profiles.T, aperture.code)
    y *= np.exp(2j * np.pi * scenario.radio.cfo_hz * scenario.radio.symbol_s * np.arange(y.shape[1]))
    return y + np.sqrt(scenario.radio.noise_w / 2) * stream.standard_normal((frames, 2 * y.shape[1])).view(complex)


def errors_of(fixes, scenario):
    return np.array([np.linalg.norm(np.subtract(fix.position_m or np.inf, scenario.ue.position_m)) for fix in fixes])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))
