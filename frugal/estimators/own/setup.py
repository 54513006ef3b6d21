"""The ``setup`` that a user's own method is given beside the samples. It is a ``Receiver`` in plain terms."""

from typing import Any

import numpy as np

from ...errors import InputError, shown
from ...model.receiver import Aperture, Receiver
from ...model.signal_model import tones
from ...support.arrays import Complexes, Floats, batches
from ..estimates import Settings
from ..fixes import Fix, fixes_of, no_fix
from ..registry import parse_method


def _read_only(values: Any) -> Floats:
    """A copy that cannot be written to, since all trials share it."""
    array = np.array(values)
    array.flags.writeable = False
    return array


class PanelSetup:
    """One panel as it was surveyed.

    Attributes:
        position_m: (3,), its centre.
        yaw_deg, pitch_deg, roll_deg: its orientation.
        rotation: (3, 3). Its columns are the panel's local x, its normal and its local z.
        elements: the numbers of elements (nx, nz) along local x and z.
        spacing_m: the distance between neighbouring elements.
    """

    def __init__(self, aperture: Aperture) -> None:
        self._aperture, panel = aperture, aperture.panel
        self.position_m, self.rotation = _read_only(panel.centre), _read_only(panel.rotation)
        self.yaw_deg, self.pitch_deg, self.roll_deg = panel.turn_deg.tolist()
        self.elements, self.spacing_m = panel.shape, panel.spacing

    @property
    def element_positions_m(self) -> Floats:
        """(nx, nz, 3): where each element is."""
        x, z = self._aperture.panel.offsets
        return self.position_m + x[:, None, None] * self.rotation[:, 0] + z[:, None] * self.rotation[:, 2]

    @property
    def phases(self) -> Floats:
        """(pilots, nx, nz), radians from 0 to 2 pi: each element's phase at each pilot, with any code applied."""
        aperture = self._aperture

        def build() -> Floats:
            phases = np.angle(aperture.profiles)[:, None] + np.pi * (aperture.code < 0)[:, None]
            # A phase of zero must not be rounded up to a whole turn.
            phases = np.maximum((phases + 1e-12) % (2 * np.pi) - 1e-12, 0)
            return _read_only(phases.reshape(-1, *self.elements))

        return aperture.once("phases of each pilot", build)


class Setup:
    """What a receiver knows. It holds nothing of the UE, the CFO, the power or the direct path.

    Setups that know the same are equal, so ``functools.cache`` can keep a table that a method builds from one.

    Attributes:
        bs_m: (3,), the BS's position.
        wavelength_m, symbol_s, pilots: the carrier's wavelength, the time from pilot to pilot, and their number.
        room_m: (2, 3), the room's lower and upper corner.
        panels: a ``PanelSetup`` for each panel of the scenario, in its order.
    """

    def __init__(self, receiver: Receiver, settings: Settings) -> None:
        self._receiver, self._settings = receiver.in_full(), settings
        self.bs_m, self.room_m = _read_only(receiver.bs), _read_only(receiver.room)
        self.wavelength_m, self.symbol_s, self.pilots = receiver.wavelength, receiver.symbol_s, receiver.pilots
        self.panels = tuple(map(PanelSetup, receiver.all_apertures))
        plan = receiver.plan if len(receiver.plan) else None
        errors = receiver.survey.tobytes(), receiver.surface_std_m
        self._key = receiver.all_apertures, self.symbol_s, self.room_m.tobytes(), plan, errors, settings

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setup) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"<setup of {len(self.panels)} panels and {self.pilots} pilots>"

    def waveforms(self, points: Any, cfo_hz: Any = 0) -> Complexes:
        """(points, 1 + panels, pilots): the noise-free samples of each path at unit gain, with the direct path first.

        A frame is a weighted sum of these at the true position and CFO, plus noise and impairments. The wavefront is
        the scenario's. A panel's row is zero where the point or the BS is behind it. Walls are not taken into account.

        Args:
            points: (points, 3) or (3,), m: positions to try for the UE.
            cfo_hz: one CFO, or one for each point.
        """
        places, receiver = np.atleast_2d(np.asarray(points, float)), self._receiver
        if places.ndim != 2 or places.shape[1] != 3 or not np.isfinite(places).all():
            raise InputError(
                f"expected finite points of the shape (n, 3), found the shape {places.shape}: {shown(points)}."
            )
        cycles = np.ravel(np.asarray(cfo_hz, float)) * self.symbol_s
        if len(cycles) not in (1, len(places)) or not np.isfinite(cycles).all():
            raise InputError(f"expected one CFO, or one for each of the {len(places)} points, found {shown(cfo_hz)}.")
        samples = np.zeros((len(places), 1 + len(self.panels), self.pilots), complex)
        samples[:, 0] = 1
        for aperture in receiver.apertures:
            panel = aperture.panel
            in_front = np.flatnonzero(panel.faces(places))
            for some in batches(len(in_front), 64 * self.pilots) if len(in_front) else ():
                rows = in_front[some]
                blocks = aperture.response(panel.direction_cosines(places[rows])[:, : receiver.parts], rows)[:, 0]
                samples[rows, 1 + panel.index] = (blocks[..., None] * aperture.code).reshape(len(rows), -1)
        samples *= tones(cycles, self.pilots)[:, None]
        return samples

    def locate(self, y: Any, method: str = "joint") -> Fix | list[Fix]:
        """The ``Fix`` that one of Frugal's methods finds in a frame (pilots,), or a list for frames (n, pilots)."""
        chosen, frames = parse_method(method)[0], np.atleast_2d(np.asarray(y, complex))
        if frames.ndim != 2 or frames.shape[1] != self.pilots:
            raise InputError(
                f"expected samples of the shape ({self.pilots},) or (n, {self.pilots}), found {np.shape(y)}."
            )
        usable = np.isfinite(frames).all(axis=1) & frames.any(axis=1) & bool(self._receiver.apertures)
        found = iter(fixes_of(chosen, self._receiver, frames[usable], self._settings) if usable.any() else ())
        fixes = [next(found) if has_fix else no_fix(len(self.panels), "The frame has no signal.") for has_fix in usable]
        return fixes if np.ndim(y) == 2 else fixes[0]
