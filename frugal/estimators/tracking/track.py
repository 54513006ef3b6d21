"""The filter of one unbroken track: its belief, and the steps from one frame to the next."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from ...model.panel.pose_error import measured_directions
from ...model.receiver import Receiver
from ...support.arrays import Floats, energy, wrap
from ...support.linear_algebra import solved
from ..reflections.floor_plan_rays import PlanRays, strongest
from .belief import Belief, NewParts
from .carrier_phases import Ambiguities, with_phase_changes
from .frame_model import fixed_errors
from .measurement import Measurement
from .motion_model import JERK_LEVELS, level_transitions, motion_parts, next_motion
from .nearby_rays import SERVES_M, rays_around
from .ray_history import RayHistory

#: The standard deviations of the velocity, m/s, and of the acceleration, m/s^2, at a start.
_START_SPEED_M_S, _START_ACCELERATION_M_S2 = 10.0, 2.0
#: The gain of a ray from the BS may drift by this much in a second, relative to the strongest ray.
_INCOMING_DRIFT = 1e-4
#: The frames' pull on the position fades by this factor a frame. Beyond this chi-square, the filter has diverged.
_FADE, _DIVERGED = 0.9, 60.0


@dataclass(eq=False)
class Track:
    """A filter that has reached the frame with the number ``frame``.

    Attributes:
        spread_m: the prior's standard deviation of a surface's offset from the plan.
        plan_rays, traced_at: the rays around the UE, and the point (3,), m, around which they were traced.
        histories: for each ray whose phase the belief holds, by its panel's number and its surface.
        has_diverged: whether the latest frames all pull the position one way, and the filter does not follow.
    """

    receiver: Receiver
    belief: Belief
    spread_m: float
    cfo_drifts: bool
    plan_rays: PlanRays
    traced_at: Floats
    frame: int = 0
    histories: dict[tuple[int, int], RayHistory] = field(default_factory=dict)
    ambiguities: Ambiguities = field(default_factory=dict)
    has_diverged: bool = False
    _renewed: Floats | float = 0.0
    _pull: Floats = field(default_factory=lambda: np.zeros(3))
    _pull_covariance: Floats = field(default_factory=lambda: np.zeros((3, 3)))

    @classmethod
    def start(
        cls,
        receiver: Receiver,
        motion: Floats,
        covariance: Floats,
        spread_m: float,
        *,
        cfo_known: bool,
        levels: int = 0,
    ) -> "Track":
        """A track before its first frame.

        Args:
            motion: (10,), the values of ``motion_parts``.
            covariance: (3, 3), of the position.
            levels: the number of levels of jerk, if it is not that of ``JERK_LEVELS``.
        """
        cfo_std_hz = 1e-3 if cfo_known else 10 * _START_SPEED_M_S / receiver.wavelength
        whole = np.diag(np.repeat([0, _START_SPEED_M_S, _START_ACCELERATION_M_S2, cfo_std_hz], [3, 3, 3, 1]) ** 2)
        whole[:3, :3], levels = covariance, levels or len(JERK_LEVELS)
        belief = Belief.empty(np.full(levels, 1 / levels))
        belief = belief.with_parts(NewParts.independent(motion_parts(0), motion, whole))
        size = (receiver.parts + 1) * len(receiver.apertures)
        belief = belief.with_parts(NewParts.independent({("bias", 0): size}, np.zeros(size), np.eye(size)))
        for number, rays in enumerate(map(strongest, receiver.plan_rays_to_bs)):
            variances = np.repeat((rays.gains[1:] / rays.gains[:1]) ** 2, 2)
            sizes: dict[Hashable, int] = {("incoming", number): len(variances)}
            belief = belief.with_parts(NewParts.independent(sizes, 0 * variances, np.diag(variances)))
        track = cls(receiver, belief, spread_m, not cfo_known, rays_around(receiver, motion[:3], spread_m), motion[:3])
        track._add_fixed_errors()
        return track

    def part(self, name: str) -> Floats:
        """The mean of one of ``motion_parts`` in the present frame."""
        return self.belief.mean[self.belief.index([(name, self.frame)])]

    def predict(self, step_s: float, jerk: Floats | None = None) -> None:
        """Go on to the next frame. The belief then holds both frames. ``jerk`` is as ``next_motion`` takes it."""
        belief, before = self.belief, self.frame
        if jerk is None:
            belief, jerk = belief.mixed(level_transitions(round(step_s, 9))), JERK_LEVELS[:, None].repeat(3, axis=1)
        # A panel's bias is new once the UE has crossed a resolution cell.
        self._renewed = -np.expm1(-2 * step_s * np.linalg.norm(self._cells_per_m() @ self.part("velocity"), axis=1))
        kept = np.sqrt(1 - self._renewed).repeat(self.receiver.parts + 1)
        bias = NewParts(
            {("bias", before + 1): len(kept)}, [("bias", before)], np.diag(kept), 0 * kept, np.diag(1 - kept**2)
        )
        belief = belief.with_parts(next_motion(before + 1, step_s, jerk, cfo_drifts=self.cfo_drifts)).with_parts(bias)
        if self.receiver.has_plan:
            belief = belief.widened(self._incoming, _INCOMING_DRIFT**2 * step_s)
        self.belief, self.frame = belief, before + 1

    @property
    def _incoming(self) -> list[Hashable]:
        return [("incoming", number) for number in range(len(self.receiver.apertures))]

    def _cells_per_m(self) -> Floats:
        """(panels, 2, 3): by how many resolution cells a move of the UE changes each panel's two cosines."""
        position = self.part("position")
        return np.array([panel.cosine_slopes(position) / panel.cell[:2, None] for panel in self.receiver.panels])

    def _survey_covariance(self) -> Floats:
        """(3, 3): the part of the position's covariance that the errors of the survey and of the plan explain."""
        if not (names := fixed_errors(self.plan_rays)):
            return np.zeros((3, 3))
        covariance = self.belief.moments([("position", self.frame), *names])[1]
        return covariance[:3, 3:] @ np.linalg.solve(covariance[3:, 3:], covariance[3:, :3])

    def least_bias_shares(self) -> Floats:
        """(panels,): the ``bias_shares`` that stand for the second-order effect of the survey errors on the cosines.

        Without them, directions that are finer than that effect would seem to reveal the survey errors.
        """
        position = self.part("position")
        scales = [energy(position - panel.centre) * panel.cell[:2].min() + 1e-12 for panel in self.receiver.panels]
        return np.pi**2 / 3 * (np.trace(self._survey_covariance()) / np.array(scales)) ** 2

    def width(self) -> float:
        """The position's largest deviation in resolution cells, as the panel with the second best view sees it.

        An error that the survey explains does not count, because it moves no direction that the panels measure.
        """
        own = self.belief.moments([("position", self.frame)])[1] - self._survey_covariance()
        slopes = self._cells_per_m()
        return float(np.sqrt(np.sort(np.abs(np.vecdot(slopes @ own, slopes)).max(axis=1))[:2][-1]))

    def directions(self) -> Floats:
        """(panels, parts): where each panel sees the UE, if its stated pose is taken for the true one."""
        receiver, position, directions = self.receiver, self.part("position"), []
        errors = np.zeros((len(receiver.panels), 6))
        if not receiver.surveyed_exactly:
            errors = (self.plan_rays.pose_roots @ self.belief.moments(["poses"])[0].reshape(-1, 6, 1))[..., 0]
        for panel, own in zip(receiver.panels, errors, strict=True):
            directions.append(measured_directions(panel, own, receiver.bs, position)[: receiver.parts])
        return np.array(directions)

    def allow_cfo(self, cfo_hz: float) -> float:
        """Let the CFO jump, as after a search. Return the alias of ``cfo_hz`` that is nearest to the prediction."""
        predicted = self.part("cfo")[0]
        jump = float(wrap(cfo_hz - predicted, 1 / self.receiver.symbol_s))
        self.belief = self.belief.widened([("cfo", self.frame)], jump**2)
        return predicted + jump

    def trace_around(self, point: Floats, velocity: Floats) -> None:
        """See to it that the rays serve the point (3,), m, and as much as they can of the way ahead."""
        if np.linalg.norm(point - self.traced_at) > SERVES_M:
            self.traced_at = point + 0.9 * SERVES_M * velocity / max(np.linalg.norm(velocity), 0.5)
            self.plan_rays = rays_around(self.receiver, self.traced_at, self.spread_m)
            self._add_fixed_errors()

    def _add_fixed_errors(self) -> None:
        new = {name: size for name, size in fixed_errors(self.plan_rays).items() if name not in self.belief.sizes}
        if size := sum(new.values()):
            self.belief = self.belief.with_parts(NewParts.independent(new, np.zeros(size), np.eye(size)))

    def update(self, measurement: Measurement | None) -> None:
        """Take in the present frame, or None if it has told nothing."""
        earlier, ambiguities, self.histories, self.ambiguities = self.histories, self.ambiguities, {}, {}
        if measurement is None:
            return
        model = measurement.model
        self.belief = self.belief.updated(model.names, measurement.point, measurement.gradient, measurement.information)
        if len(measurement.rays) > 1:
            self._update_by_phases(measurement, earlier, ambiguities)
        self._test_for_divergence(measurement)

    def _update_by_phases(
        self, measurement: Measurement, earlier: dict[tuple[int, int], RayHistory], ambiguities: Ambiguities
    ) -> None:
        model, self.belief = measurement.model, self.belief.with_parts(measurement.phases)
        for ray in measurement.rays:
            now = RayHistory(ray.amplitude, ray.variance)
            self.histories[ray.key] = earlier[ray.key].followed_by(now) if ray.key in earlier else now
        # The multipath that biases a panel's directions also turns its phase. ``LINK`` picks the added zero.
        by_bias = np.append(model.bias_shares * self._renewed, 0)
        lasting = [ray for ray in measurement.rays if ray.key in earlier]
        if len(lasting) > 1:
            drifts = {ray: self.histories[ray.key].drift + by_bias[ray.number] for ray in lasting}
            self.belief, self.ambiguities = with_phase_changes(self.belief, model, self.frame, drifts, ambiguities)

    def _test_for_divergence(self, measurement: Measurement) -> None:
        """A frame's *pull* is the slope of its log likelihood at the filter's position. It should average to zero."""
        apart = self.belief.mean[self.belief.index(measurement.model.names)] - measurement.point
        self._pull = _FADE * self._pull + measurement.gradient[:3] - measurement.information[:3] @ apart
        self._pull_covariance = _FADE**2 * self._pull_covariance + measurement.information[:3, :3]
        chi_square = self._pull @ solved(self._pull_covariance[None], self._pull[None, :, None])
        self.has_diverged = chi_square.item() > _DIVERGED

    def lasting_parts(self) -> list[Hashable]:
        """The parts that later frames need: all but the frame before, and the surfaces that are out of sight."""
        names = [*motion_parts(self.frame), ("bias", self.frame), *self._incoming, *fixed_errors(self.plan_rays)]
        names += [("phase", self.frame, *ray) for ray in self.histories]
        return names + [name for name in self.ambiguities.values() if name]

    def forget(self) -> None:
        self.belief = self.belief.only(self.lasting_parts())
