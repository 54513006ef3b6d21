"""The frames along a scenario's route, and the checks of a route against the scene and the radio.

These checks are not part of ``Scenario``, so a scene stays valid while a block stands on its route.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..propagation.intersections import crossings, ray_batches
from ..propagation.surfaces import surfaces_of
from ..scenario.floor_plan import ON_A_SURFACE_M
from ..scenario.route import Route
from ..scenario.schema import Scenario
from ..support.arrays import Floats
from .panel.geometry import panels_of, rotation, unit_and_length
from .route_curves import curve_of, subdivided

MAX_FRAMES = 100_000
#: The estimators search for Doppler shifts up to this speed.
MAX_SPEED_M_S = 35.0
#: A route keeps this far from the BS and from each panel's face.
_CLEARANCE_M = 0.01
#: A route is tested for the walls that it crosses in steps of about this length.
_WALL_STEP_M = 0.005
_NO_ROUTE = "the scenario has no route. Add a [route] with points_m, or give a route file."


@dataclass(frozen=True, eq=False)
class RouteFrames:
    """The UE's motion at the middle of each frame. A slice gives some of the frames.

    Attributes:
        times_s: (frames,), from the route's start, which is also the start of the first frame.
        points, velocities, accelerations: (frames, 3), in m, m/s and m/s^2.
    """

    times_s: Floats
    points: Floats
    velocities: Floats
    accelerations: Floats

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: slice | np.ndarray) -> "RouteFrames":
        return RouteFrames(*(values[rows] for values in vars(self).values()))


def frame_duration_s(scenario: Scenario) -> float:
    """How long a frame's pilots last. The frame's middle is half of this after its start."""
    return scenario.radio.pilots * scenario.radio.symbol_s


def frames_along(scenario: Scenario) -> RouteFrames:
    """All frames that fit into the scenario's route.

    Raises:
        InputError: there is no route, or ``route_faults`` finds a fault.
    """
    route = route_of(scenario)
    if fault := route_faults(scenario):
        raise InputError(fault)
    starts_s = route.frame_s * np.arange(_frame_count(scenario, route))
    return _motion_at(route, starts_s + frame_duration_s(scenario) / 2)


def route_curve(scenario: Scenario, count: int) -> tuple[Floats, Floats]:
    """Evenly spaced times (count,), s, from the route's start to its end, and the UE's points (count, 3), m.

    The route may have faults.
    """
    route = route_of(scenario)
    motion = _motion_at(route, np.linspace(0, _duration_s(route), count))
    return motion.times_s, motion.points


def route_faults(scenario: Scenario) -> str:
    """Why the route cannot be walked, in sentences. It is "" if it can, or if there is no route."""
    return next(_faults(scenario, scenario.route), "") if scenario.route else ""


def route_warnings(scenario: Scenario) -> list[str]:
    """What is doubtful about a route, although it can be walked: the walls that it crosses, and an abrupt turn."""
    if scenario.route is None:
        return []
    samples = _fine_samples(scenario.route)
    return [*_crossed_walls(scenario, samples), *_abrupt_turn(scenario.route, samples)]


def route_of(scenario: Scenario) -> Route:
    if scenario.route is None:
        raise InputError(_NO_ROUTE)
    return scenario.route


def _duration_s(route: Route) -> float:
    return float(curve_of(route).passing_times_s[-1])


def _frame_count(scenario: Scenario, route: Route) -> int:
    return math.floor((_duration_s(route) - frame_duration_s(scenario)) / route.frame_s + 1e-9) + 1


def _motion_at(route: Route, times_s: Floats) -> RouteFrames:
    return RouteFrames(times_s, *curve_of(route).motion(times_s))


def _fine_samples(route: Route) -> RouteFrames:
    """The motion at so many times that straight steps between them follow the curve, however far apart frames are."""
    passing = curve_of(route).passing_times_s
    return _motion_at(route, subdivided(passing, max(8, 2048 // len(passing))))


def _triple(point: Floats) -> str:
    return "(" + ", ".join(f"{part + 0.0:.10g}" for part in np.round(point, 2)) + ")"


def _where(samples: RouteFrames, step: float) -> str:
    """The place and the time of a sample, or of a fraction of the way from one to the next."""
    time_s, *point = (np.interp(step, np.arange(len(samples)), part) for part in (samples.times_s, *samples.points.T))
    return f"at {_triple(np.array(point))} m, {round(time_s, 2):g} s after its start"


def _faults(scenario: Scenario, route: Route) -> Iterator[str]:
    samples = _fine_samples(route)
    yield from _outside_the_room(scenario, route, samples)
    yield from _collisions(scenario, samples)
    yield from _timing_faults(scenario, route)
    yield from _too_fast(scenario, samples)


def _outside_the_room(scenario: Scenario, route: Route, samples: RouteFrames) -> Iterator[str]:
    low, high = np.array(scenario.room_box)

    def outside(points: Floats) -> np.ndarray:
        return np.any((points < low - ON_A_SURFACE_M) | (points > high + ON_A_SURFACE_M), axis=1)

    if not (strays := outside(samples.points)).any():
        return
    points, where = np.array(route.points_m), _where(samples, int(strays.argmax()))
    if not outside(points).any():
        yield f"The route swings out of the room between two of its points, {where}. Add a point there, further in."
        return
    least, most = points.min(axis=0), points.max(axis=0)
    spans = f"Its points span {_triple(least)} to {_triple(most)} m, and the room {_triple(low)} to {_triple(high)} m."
    if np.any(most - least > high - low):
        remedy = "Check that it is in metres with z upwards, and shorten it or enlarge the room."
    else:
        to_the_middle = (low + high - least - most) / 2 * ((least < low) | (most > high))
        remedy = f"Move its points or enlarge the room. Adding {_triple(to_the_middle)} m to all points brings them in."
    yield f"The route is outside the room {where}. {spans} {remedy}"


def _first_entry(local: Floats, halves: Floats) -> float | None:
    """Where the steps between points (n, 3), m, first enter the box ``|local| < halves``, counted in steps."""
    starts, ends = local[:-1], local[1:]
    near = np.flatnonzero(np.all((np.minimum(starts, ends) < halves) & (np.maximum(starts, ends) > -halves), axis=1))
    starts, steps = starts[near], ends[near] - starts[near]
    with np.errstate(divide="ignore"):
        at_faces = np.stack([-halves - starts, halves - starts]) / steps
    entries, exits = at_faces.min(axis=0).max(axis=1), at_faces.max(axis=0).min(axis=1)
    hits = np.flatnonzero(entries < exits)
    return float(near[hits[0]] + max(entries[hits[0]], 0)) if len(hits) else None


def _collisions(scenario: Scenario, samples: RouteFrames) -> Iterator[str]:
    """The first block, panel or BS that the route runs into. It may run along a block's face."""
    boxes = [("runs into the BS", np.array(scenario.bs.position_m), np.eye(3), np.full(3, _CLEARANCE_M))]
    for panel in panels_of(scenario):
        halves = panel.spacing / 2 * np.insert(panel.shape, 1, 0) + _CLEARANCE_M
        boxes.append((f"runs into panel {panel.index + 1}", panel.centre, panel.rotation, halves))
    for number, block in enumerate(scenario.block, 1):
        centre, halves = np.array(block.position_m), np.array(block.size_m) / 2 - ON_A_SURFACE_M
        boxes.append((f"goes through block {number}", centre, rotation(block.yaw_deg, 0, 0), halves))
    entries = [(_first_entry((samples.points - centre) @ axes, halves), what) for what, centre, axes, halves in boxes]
    if hits := [(step, what) for step, what in entries if step is not None]:
        step, what = min(hits)
        yield f"The route {what} {_where(samples, step)}. Move or add a point to lead it around."


def _timing_faults(scenario: Scenario, route: Route) -> Iterator[str]:
    radio, frame_s, route_s = scenario.radio, frame_duration_s(scenario), _duration_s(route)
    if route.frame_s < frame_s * (1 - 1e-9):
        yield (
            f"The frames overlap: one starts every {route.frame_s:g} s, but its {radio.pilots} pilots last "
            f"{frame_s:g} s. Raise frame_s to at least that, or send fewer pilots."
        )
    count = _frame_count(scenario, route)
    if count < 1:
        yield f"The route lasts {route_s:.3g} s, less than one frame of {frame_s:g} s. Make it longer or slower."
    if count > MAX_FRAMES:
        yield (
            f"The route lasts {route_s:,.6g} s, which makes {count:,} frames, and the limit is {MAX_FRAMES:,}. "
            "Shorten the route or raise frame_s."
        )


def _too_fast(scenario: Scenario, samples: RouteFrames) -> Iterator[str]:
    """The model holds each direction at its value in the frame's middle.

    That has no meaning once the UE gets from the peak of a panel's beam to its first null within half a frame.
    """
    speeds = np.linalg.norm(samples.velocities, axis=1)
    if speeds.max() > MAX_SPEED_M_S * (1 + 1e-9):
        yield (
            f"The route reaches {speeds.max():.4g} m/s {_where(samples, int(np.round(speeds, 6).argmax()))}, and the "
            f"limit is {MAX_SPEED_M_S:g} m/s. Lower its speed, or spread its times."
        )
    for panel in panels_of(scenario):
        unit, distance = panel.local(samples.points)
        velocities = samples.velocities @ panel.rotation
        turn_rates = (velocities - unit * np.vecdot(velocities, unit)[:, None]) / distance
        beams = np.max(np.abs(turn_rates[:, ::2]) / panel.cell[:2], axis=1) * frame_duration_s(scenario) / 2
        beams *= panel.faces(samples.points) & panel.faces(np.array(scenario.bs.position_m))
        if beams[worst := int(beams.argmax())] > 1:
            yield (
                f"The route is too fast for a frame {_where(samples, worst)}: at {speeds[worst]:.3g} m/s the UE leaves "
                f"the beam of panel {panel.index + 1} within half a frame. Stay under "
                f"{speeds[worst] / beams[worst]:.3g} m/s there, keep further from the panel, or shorten the frame."
            )


def _crossed_walls(scenario: Scenario, samples: RouteFrames) -> Iterator[str]:
    """Each chord spans two steps, since a chord that only ends on a wall does not cross it."""
    if not scenario.wall:
        return
    walked_m = np.append(0, np.linalg.norm(np.diff(samples.points, axis=0), axis=1).cumsum())
    spaced = np.unique(walked_m // _WALL_STEP_M, return_index=True)[1]
    surfaces, starts, ends = surfaces_of(scenario), samples.points[spaced[:-2]], samples.points[spaced[2:]]
    moving = np.flatnonzero(np.any(starts != ends, axis=1))
    first_steps: dict[str, int] = {}
    for rows in ray_batches(surfaces, len(moving)):
        chords, which = crossings(surfaces, starts[moving[rows]], ends[moving[rows]])
        for chord, surface in zip(moving[rows][chords], which, strict=True):
            if surfaces.names[surface].startswith("wall") and not surfaces.openings[surface]:
                first_steps.setdefault(surfaces.names[surface].removeprefix("wall"), spaced[chord + 1])
    for number, step in first_steps.items():
        yield f"The route crosses wall {number} {_where(samples, step)}. The UE passes as if through a door."


def _abrupt_turn(route: Route, samples: RouteFrames) -> Iterator[str]:
    """At a constant speed, a route that doubles back reverses its velocity in an instant."""
    headings = unit_and_length(samples.velocities)[0]
    reversals = np.flatnonzero(np.vecdot(headings[:-1], headings[1:]) < 0)
    if route.speed_m_s and len(reversals):
        yield (
            f"The route turns back at full speed {_where(samples, reversals[0] + 0.5)}. No real UE can, so a tracker "
            "may lose it there. Widen the turn, or give times_s, with which the UE slows down."
        )
