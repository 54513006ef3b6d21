"""What a receiver knows: the BS, the surveyed panels and their profiles, the timing and the floor plan.

Estimators are given a ``Receiver`` and the samples, and nothing else, so they cannot reach the UE's true position. In
the paper's symbols, it holds all that is needed to form ``x_r(theta) = W_r^T a(theta)`` of equations (9) and (11):

    M, L, M / L    pilots, code_length, blocks
    Ts, lambda     symbol_s, wavelength
    P_r^T, c_r     an aperture's profiles and code (14)
    a(phi_r)       an aperture's incident
"""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..propagation.ray_tracing import Rays, trace_rays
from ..propagation.surfaces import Surfaces, no_surfaces
from ..support.arrays import Bools, Complexes, Floats
from .panel.geometry import Panel
from .panel.near_field_response import near_response
from .panel.pose_error import pose_slopes
from .panel.profile_randomness import behave_as_random
from .panel.response import Response, ResponseTable, exact_response
from .panel.steering import steering

T = TypeVar("T")

#: Up to this many elements the exact sum is as cheap as the table.
_SMALL_PANEL = 256


@dataclass(frozen=True, eq=False)
class Aperture:
    """A panel together with its profiles, under one wavefront model.

    At the pilot ``m = k L + l`` the panel's elements are set to ``code[l] * profiles[k]``, the paper's equation (14).

    Attributes:
        profiles: (blocks, elements), the base profiles, of unit modulus.
        code: (L,), the signs within a block. L is 1 for uncoded profiles.
        arrival: the direction to the BS, (2,) in the planar model and (3,) in the spherical one.
    """

    panel: Panel
    profiles: Complexes
    code: Floats
    arrival: Floats
    _built: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)
    _lock: threading.RLock = field(default_factory=threading.RLock, init=False, repr=False)

    def once(self, key: Hashable, build: Callable[[], T]) -> T:
        """Keep what ``build`` derives from this aperture under the key. The first thread that asks builds it."""
        with self._lock:
            if key not in self._built:
                self._built[key] = build()
            return self._built[key]

    @property
    def incident(self) -> Complexes:
        """(elements,): the steering vector towards the BS."""
        return self.once("incident", lambda: steering(self.panel, self.arrival[None])[0])

    @property
    def random(self) -> bool:
        """Whether the profiles behave as random ones, which the searches' shortcuts rely on."""
        return self.once("random", lambda: behave_as_random(self.profiles.reshape(-1, *self.panel.shape)))

    @property
    def exact(self) -> Response:
        """The response as the sum over all elements."""
        return exact_response(self.panel, self.profiles, self.incident)

    @property
    def response(self) -> Response:
        """The cheapest response that is accurate for this aperture."""
        if self.panel.size <= _SMALL_PANEL or not self.random:
            return self.exact
        if len(self.arrival) == 3:
            return self.once("table", lambda: near_response(self.panel, self.profiles, self.incident, self.exact))
        return self.once("table", lambda: ResponseTable(self.panel, self.profiles, self.incident))

    @property
    def single_response(self) -> Response:
        """The response for a caller that needs only single precision, which makes a table faster."""
        response = self.response
        return response.in_single_precision if isinstance(response, ResponseTable) else response

    @property
    def blind(self) -> Bools:
        """(2,): whether the profiles never differ along local x or z, so that the cosine there cannot be measured."""

        def test(axis: int) -> bool:
            lines = np.moveaxis(self.profiles.reshape(-1, *self.panel.shape), 1 + axis, -1)
            pattern = lines[0, 0] / lines[0, 0, 0]
            return all(np.allclose(block, block[:, :1] * pattern, rtol=0, atol=1e-3) for block in lines)

        return self.once("blind", lambda: np.array([test(0), test(1)]))

    def planar(self) -> "Aperture":
        """The same aperture under planar wavefronts."""
        return self.once("planar", lambda: replace(self, arrival=self.arrival[:2])) if len(self.arrival) == 3 else self

    def with_beams(self, beams: Complexes) -> "Aperture":
        """The same aperture with these beams (n, elements) in place of its last n profiles."""
        aimed = replace(self, profiles=np.vstack([self.profiles[: -len(beams)], beams]))
        aimed._built.update(random=False, incident=self.incident)
        return aimed

    def first_blocks(self, count: int) -> "Aperture":
        """The same aperture with its first ``count`` profiles only."""
        return self.once(("first", count), lambda: replace(self, profiles=self.profiles[:count]))


@dataclass(frozen=True, eq=False)
class Receiver:
    """All that an estimator is handed beside the samples.

    Attributes:
        bs: (3,), m.
        apertures: one for each panel in use. A panel's *number* is its place here, and its *index* that in the
            scenario.
        room: (2, 3), m: the lower and the upper corner.
        parts: the length of a direction: 2 in the planar model, 3 in the spherical one.
        survey: (the scenario's panels, 6, 6), the stated covariance of each pose error. See ``panel/pose_error.py``.
        plan: the floor plan's surfaces. There are none if the receiver is not given the plan.
        surface_std_m: the stated standard deviation of each true surface from the plan, along its normal.
        all_apertures: one for each of the scenario's panels, whether it is in use or not.
    """

    bs: Floats
    apertures: tuple[Aperture, ...]
    pilots: int
    code_length: int
    wavelength: float
    symbol_s: float
    room: Floats
    parts: int
    survey: Floats
    plan: Surfaces
    surface_std_m: float
    all_apertures: tuple[Aperture, ...]

    @property
    def blocks(self) -> int:
        return self.pilots // self.code_length

    @property
    def panels(self) -> list[Panel]:
        return [aperture.panel for aperture in self.apertures]

    @property
    def random(self) -> bool:
        """Whether all panels' profiles behave as random ones."""
        return all(aperture.random for aperture in self.apertures)

    @property
    def has_plan(self) -> bool:
        """Whether it knows of any surface that reflects."""
        return bool(self.plan.reflecting.any())

    def plan_rays(self, panel: Panel, points: Floats) -> Rays:
        """All of the floor plan's rays from the panel's front to each of the points (n, 3), m."""
        rays = trace_rays(self.plan, panel.centre, points)
        return rays[panel.faces(rays.end_images)]

    @cached_property
    def plan_rays_to_bs(self) -> list[Rays]:
        """For each panel, the floor plan's rays from its front to the BS."""
        return [self.plan_rays(panel, self.bs[None]) for panel in self.panels]

    @cached_property
    def surveyed_exactly(self) -> bool:
        return not any(self.survey[panel.index].any() for panel in self.panels)

    def direction_errors(self, points: Floats) -> Floats:
        """(rows, panels * parts, panels * parts): the covariance of the directions that are measured to the points
        (rows, 3), m, due to the survey errors. It has one block for each panel."""
        parts, size = self.parts, self.parts * len(self.apertures)
        errors = np.zeros((len(points), size, size))
        for number, panel in enumerate(self.panels):
            if self.survey[panel.index].any():
                own, slopes = (
                    slice(number * parts, (number + 1) * parts),
                    pose_slopes(panel, self.bs, points)[:, :parts],
                )
                errors[:, own, own] = slopes @ self.survey[panel.index] @ slopes.mT
        return errors

    def only(self, indices: Sequence[int]) -> "Receiver":
        """The receiver for the scenario's panels with these indices. Each keeps its code."""
        return replace(self, apertures=tuple(a for a in self.apertures if a.panel.index in indices))

    def in_full(self) -> "Receiver":
        """The receiver for all panels that have the BS in front, as one that is not told which of them see the UE."""
        return replace(self, apertures=tuple(a for a in self.all_apertures if a.panel.faces(self.bs)))

    def without_plan(self) -> "Receiver":
        return replace(self, plan=no_surfaces(self.wavelength))

    def planar(self) -> "Receiver":
        """The receiver that takes all wavefronts to be planar."""
        return replace(self, apertures=tuple(a.planar() for a in self.apertures), parts=2)

    def first_blocks(self, count: int) -> "Receiver":
        """The receiver for a frame that ends after ``count`` blocks."""
        apertures = tuple(a.first_blocks(count) for a in self.apertures)
        return replace(self, apertures=apertures, pilots=count * self.code_length)
