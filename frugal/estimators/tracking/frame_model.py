"""The panels' part of one frame's samples, as a function of the tracker's state and of the rays' gains.

The floor plan gives each ray's direction and Doppler shift from the state. In the open, each hop has one ray. The
state also holds the gains of the rays from the BS, which stay as they are, and a *bias* for each panel: what multipath
beyond the plan adds to its directions and its frequency. The gains of the rays to the UE are free in each frame.
"""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ...model.receiver import Aperture
from ...model.signal_model import tones
from ...support.arrays import Complexes, Floats
from ..reflections.floor_plan_rays import ANY_SPEED_M_S, PlanRays
from ..reflections.panel_rays import PanelRays

#: The rays are held to first order until one of them has moved by this share of a resolution cell.
_LINEAR_CELLS = 0.02


def fixed_errors(plan_rays: PlanRays) -> dict[Hashable, int]:
    """The names and sizes of the surfaces' offsets and the panels' pose errors, in the order of ``PlanRays``."""
    sizes: dict[Hashable, int] = {("offset", surface): 1 for surface in plan_rays.surfaces.tolist()}
    return sizes if plan_rays.receiver.surveyed_exactly else sizes | {"poses": 6 * len(plan_rays.arrivals)}


def _fill_both_parts(derivatives: Complexes, by_gain: Complexes) -> None:
    """Write the derivatives (2 n, pilots) by the real and the imaginary parts of n gains."""
    derivatives[::2], derivatives[1::2] = by_gain, 1j * by_gain


class FrameModel:
    """The *unknowns* are the parts ``names`` of the state, and then the gains of the rays to the UE.

    Each complex gain is two unknowns in a row, its real and its imaginary part. Gains of rays to the UE are in units
    that give the ray a mean power of one.

    Attributes:
        numbers: of the panels to which the plan gives rays.
        trust: (panels,), from 0 to 1: the factor on what each panel tells of the state.
        bias_shares: (panels,), the power of multipath in one block over the energy of the panel's whole series.
    """

    def __init__(
        self,
        plan_rays: PlanRays,
        apertures: Sequence[Aperture],
        frame: int,
        carrier_hz: float,
        held: Mapping[int, Floats],
    ) -> None:
        """``held`` has the gains of the rays from the BS for the panels where those are no unknowns."""
        self._held = held
        receiver, self.plan_rays, self.apertures = plan_rays.receiver, plan_rays, apertures
        self.numbers = [number for number, rays in enumerate(plan_rays.departures) if len(rays)]
        self.trust, self.bias_shares = np.ones(len(apertures)), np.zeros(len(apertures))
        self.carrier = tones(np.array(carrier_hz * receiver.symbol_s), receiver.pilots, -(receiver.pilots - 1) / 2)

        self.names = [("position", frame), *fixed_errors(plan_rays), ("velocity", frame), ("cfo", frame)]
        self.names += [("bias", frame), *(("incoming", number) for number in self.numbers if number not in held)]
        self.geometry = geometry = plan_rays.motion.stop
        self._origin = np.append(np.zeros(geometry - 1), carrier_hz)
        self._units = np.append(np.ones(geometry - 4), ANY_SPEED_M_S / np.array([1, 1, 1, receiver.wavelength]))

        end = geometry + (receiver.parts + 1) * len(apertures)
        self._biases = np.arange(geometry, end).reshape(len(apertures), -1)
        fitted = [number for number in self.numbers if number not in held]
        self.incoming = {n: slice(end, end := end + 2 * len(plan_rays.arrivals[n]) - 2) for n in fitted}
        self.state_size = end
        self.outgoing = {n: slice(end, end := end + 2 * len(plan_rays.departures[n])) for n in self.numbers}
        self.size = end
        self._placed: dict[int, tuple[PanelRays, Floats, Floats]] = {}
        #: Each panel's samples (pilots,) in the latest call of ``signal``.
        self.latest: dict[int, Complexes] = {}

    def _placed_rays(self, number: int, geometry: Floats) -> tuple[PanelRays, Floats, Floats]:
        """A panel's rays. They stay in the directions where they were last placed, which saves most of the time.

        Returns:
            The rays, the change (rays, parts + 1) of their directions since, and the derivatives (geometry, rays,
                parts + 1) of those.
        """
        if number in self._placed:
            rays, slopes, placed_at = self._placed[number]
            change = ((geometry - placed_at) @ slopes.reshape(len(slopes), -1)).reshape(rays.directions.shape)
            if np.all(np.abs(change) < _LINEAR_CELLS * rays.cell):
                return rays, change, slopes
        directions, slopes = self.plan_rays.directions(number, (geometry - self._origin) / self._units)
        incoming, ones = np.arange(len(directions)) < len(self.plan_rays.arrivals[number]), np.ones(len(directions))
        rays = PanelRays(self.apertures[number], directions, ones + 0j, incoming, ones, 0)
        self._placed[number] = rays, slopes / self._units[:, None, None], geometry
        return rays, np.zeros(directions.shape), self._placed[number][1]

    def _rays(self, number: int, unknowns: Floats) -> tuple[PanelRays, Complexes, Floats, Floats]:
        """``_placed_rays`` with their gains (rays,) in second place, and with the bias in the change."""
        rays, change, slopes = self._placed_rays(number, unknowns[: self.geometry])
        if self.bias_shares[number]:
            change += ~rays.incoming[:, None] * (self._bias_spreads(number, rays) * unknowns[self._biases[number]])
        from_the_bs = unknowns[self.incoming[number]] if number in self.incoming else self._held[number]
        to_the_ue = unknowns[self.outgoing[number]] * rays.aperture.panel.size**-0.5
        gains = np.concatenate([[1, 0], from_the_bs, to_the_ue]).view(complex)
        # The waveforms of the rays to the UE depend on the gains of those from the BS alone, and the reverse.
        needs_both = (len(from_the_bs) and number in self.incoming) or not self.plan_rays.receiver.surveyed_exactly
        if needs_both or self.plan_rays.spread_m or np.any((rays.gains != gains)[rays.incoming]):
            rays = rays.moved(rays.directions, gains)
            self._placed[number] = rays, *self._placed[number][1:]
        return rays, gains, change, slopes

    def _bias_spreads(self, number: int, rays: PanelRays) -> Floats:
        """(parts + 1,): what a bias of one adds.

        Its variance is what the multipath would cause as noise under phase noise, which hides half of each path.
        """
        return rays.cell * np.sqrt(3 / np.pi**2 * self.bias_shares[number])

    def ray_shapes(self, unknowns: Floats) -> Complexes:
        """(rays, pilots): the samples of each ray to the UE at unit gain, where the rays were last placed."""
        shapes = []
        for rays in (self._rays(number, unknowns)[0] for number in self.numbers):
            by_block = rays.waveforms[~rays.incoming, 0, :, None] * rays.aperture.panel.size**-0.5
            shapes.append((by_block * rays.codes[~rays.incoming, None]).reshape(len(by_block), -1))
        return np.vstack(shapes) * self.carrier

    def samples(self, unknowns: Floats) -> Complexes:
        """(pilots,): the sum of those shapes under their gains."""
        return unknowns[self.state_size :].view(complex) @ self.ray_shapes(unknowns)

    def signal(self, unknowns: Floats) -> tuple[Complexes, Complexes]:
        """The panels' samples (pilots,), and their derivatives (unknowns, pilots)."""
        derivatives = np.zeros((self.size, len(self.carrier)), complex)
        for number in self.numbers:
            (rays, gains, change, slopes), first = self._rays(number, unknowns), len(self.plan_rays.arrivals[number])
            shapes = rays.waveforms[:, 0] + (change[:, None] @ rays.waveforms[:, 1:])[:, 0]
            by_direction = gains[:, None, None] * rays.waveforms[:, 1:]
            codes = rays.codes[:, None] * self.carrier.reshape(shapes.shape[1], -1)
            by_gain = (shapes[..., None] * codes).reshape(len(shapes), -1)
            moved_incoming = (change[:first, None] @ by_direction[:first]).sum(axis=0).T * codes[0]
            self.latest[number] = gains[first:] @ by_gain[first:] + moved_incoming.ravel()

            trusted = self.trust[number] * codes[0]
            by_geometry = slopes.reshape(len(slopes), -1) @ by_direction.reshape(-1, shapes.shape[1])
            derivatives[: self.geometry] += (by_geometry[..., None] * trusted).reshape(self.geometry, -1)
            if self.bias_shares[number]:
                by_bias = self._bias_spreads(number, rays)[:, None] * by_direction[first:].sum(axis=0)
                derivatives[self._biases[number]] = (by_bias[..., None] * trusted).reshape(len(by_bias), -1)
            if number in self.incoming:
                _fill_both_parts(derivatives[self.incoming[number]], self.trust[number] * by_gain[1:first])
            _fill_both_parts(derivatives[self.outgoing[number]], rays.aperture.panel.size**-0.5 * by_gain[first:])
        return sum(self.latest.values(), 0 * self.carrier), derivatives
