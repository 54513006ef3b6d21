"""The panels' part of one frame's samples, as a function of the tracker's state and of the rays' gains.

The floor plan gives each ray's direction and Doppler shift from the state. In the open, each hop has one ray. The
state also holds the gains of the rays from the BS, which stay as they are, and a *bias* for each panel: what multipath
beyond the plan adds to its directions and its frequency. The gains of the rays to the UE are free in each frame.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ...model.receiver import Aperture
from ...model.signal_model import tones
from ...support.arrays import Complexes, Floats
from ..reflections.floor_plan_rays import ANY_SPEED_M_S, PlanRays
from ..reflections.panel_rays import PanelRays

#: The rays are held to first order until one of them has moved by this share of a resolution cell.
_LINEAR_CELLS = 0.01


def fixed_errors(plan_rays: PlanRays) -> dict[Hashable, int]:
    """The names and sizes of the surfaces' offsets and the panels' pose errors, in the order of ``PlanRays``."""
    sizes: dict[Hashable, int] = {("offset", surface): 1 for surface in plan_rays.surfaces.tolist()}
    return sizes if plan_rays.receiver.surveyed_exactly else sizes | {"poses": 6 * len(plan_rays.arrivals)}


class FrameModel:
    """The *unknowns* are the parts ``names`` of the state, and then the gains of the rays to the UE.

    Each complex gain is two unknowns in a row, its real and its imaginary part. Gains of rays to the UE are in units
    that give the ray a mean power of one.

    Attributes:
        numbers: of the panels to which the plan gives rays.
        trust: (panels,), from 0 to 1: the factor on what each panel tells of the state.
        bias_shares: (panels,), the power of multipath in one block over the energy of the panel's whole series.
    """

    def __init__(self, plan_rays: PlanRays, apertures: Sequence[Aperture], frame: int, carrier_hz: float) -> None:
        receiver, self.plan_rays, self.apertures = plan_rays.receiver, plan_rays, apertures
        self.numbers = [number for number, rays in enumerate(plan_rays.departures) if len(rays)]
        self.trust, self.bias_shares = np.ones(len(apertures)), np.zeros(len(apertures))
        self.carrier = tones(np.array(carrier_hz * receiver.symbol_s), receiver.pilots, -(receiver.pilots - 1) / 2)

        self.names = [("position", frame), *fixed_errors(plan_rays), ("velocity", frame), ("cfo", frame)]
        self.names += [("bias", frame), *(("incoming", number) for number in self.numbers)]
        self.geometry = geometry = plan_rays.motion.stop
        self._origin = np.append(np.zeros(geometry - 1), carrier_hz)
        self._units = np.append(np.ones(geometry - 4), ANY_SPEED_M_S / np.array([1, 1, 1, receiver.wavelength]))

        end = geometry + (receiver.parts + 1) * len(apertures)
        self._biases = np.arange(geometry, end).reshape(len(apertures), -1)
        self.incoming = {n: slice(end, end := end + 2 * len(plan_rays.arrivals[n]) - 2) for n in self.numbers}
        self.state_size = end
        self.outgoing = {n: slice(end, end := end + 2 * len(plan_rays.departures[n])) for n in self.numbers}
        self.size = end
        self._placed: dict[int, tuple[PanelRays, Floats, Floats]] = {}
        #: Each panel's samples (pilots,) in the latest call of ``signal``.
        self.latest: dict[int, Complexes] = {}

    def _rays(self, number: int, unknowns: Floats) -> tuple[PanelRays, Floats, Floats]:
        """A panel's rays where they were last placed, the change (rays, parts + 1) of their directions since, and the
        directions' derivatives (geometry, rays, parts + 1)."""
        geometry, aperture = unknowns[: self.geometry], self.apertures[number]
        if number in self._placed:
            rays, slopes, placed_at = self._placed[number]
            change = ((geometry - placed_at) @ slopes.reshape(len(slopes), -1)).reshape(rays.directions.shape)
            if np.all(np.abs(change) < _LINEAR_CELLS * rays.cell):
                return rays, change, slopes
        directions, slopes = self.plan_rays.directions(number, (geometry - self._origin) / self._units)
        incoming, ones = np.arange(len(directions)) < len(self.plan_rays.arrivals[number]), np.ones(len(directions))
        rays, slopes = (
            PanelRays(aperture, directions, ones + 0j, incoming, ones, 0),
            slopes / self._units[:, None, None],
        )
        self._placed[number] = rays, slopes, geometry
        return rays, np.zeros(directions.shape), slopes

    def signal(self, unknowns: Floats) -> tuple[Complexes, Complexes]:
        """The panels' samples (pilots,), and their derivatives (unknowns, pilots)."""
        total, derivatives = np.zeros(len(self.carrier), complex), np.zeros((self.size, len(self.carrier)), complex)
        for number in self.numbers:
            (rays, change, slopes), first = self._rays(number, unknowns), len(self.plan_rays.arrivals[number])
            unit, own, biases = rays.aperture.panel.size**-0.5, self.outgoing[number], self._biases[number]
            gains = np.concatenate(
                [[1], unknowns[self.incoming[number]].view(complex), unit * unknowns[own].view(complex)]
            )
            rays = replace(rays, gains=gains)
            # A bias of one is the deviation that the multipath would give a direction if it were noise.
            spreads = rays.cell * np.sqrt(1.5 / np.pi**2 * self.bias_shares[number])
            change = change + ~rays.incoming[:, None] * (spreads * unknowns[biases])
            shapes = rays.waveforms[:, 0] + (change[:, None] @ rays.waveforms[:, 1:])[:, 0]
            by_direction = gains[:, None, None] * rays.waveforms[:, 1:]

            codes = rays.codes[:, None] * self.carrier.reshape(len(shapes.T), -1)
            by_gain = (shapes[..., None] * codes).reshape(len(shapes), -1)
            samples = gains[first:] @ by_gain[first:]
            samples += ((change[:first, None] @ by_direction[:first]).sum(axis=0).T * codes[0]).ravel()
            by_state = np.vstack(
                [
                    slopes.reshape(len(slopes), -1) @ by_direction.reshape(-1, shapes.shape[1]),
                    spreads[:, None] * by_direction[first:].sum(axis=0),
                ]
            )
            by_state = (by_state[..., None] * (self.trust[number] * codes[0])).reshape(len(by_state), -1)
            derivatives[: self.geometry] += by_state[: self.geometry]
            derivatives[biases] = by_state[self.geometry :]
            for rows, values in (
                (derivatives[self.incoming[number]], self.trust[number] * by_gain[1:first]),
                (derivatives[own], unit * by_gain[first:]),
            ):
                rows[::2], rows[1::2] = values, 1j * values
            total += samples
            self.latest[number] = samples
        return total, derivatives
