// Snaps a wall's end to the ends of other walls, to right angles, and onto other walls, in that order.
// A point is [x, y] in metres, and a wall is its two ends. A snap has the `point`, and says what it snapped to:
// `end` or `wall` is true, `square` is the point from which it runs at a right angle, and `level` one that it is level with.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const END_PIXELS = 10;
  const LINE_PIXELS = 6;
  const NEARLY_SQUARE = 0.05; // a long wall snaps to a right angle within this angle in radians, up to twice as many pixels
  const SAME_M = 0.002; // the server rounds the ends to millimetres

  const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1];
  const cross = (a, b) => a[0] * b[1] - a[1] * b[0];
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const along = (start, direction, metres) => start.map((value, n) => value + metres * direction[n]);
  const directionOf = ([from, to]) => minus(to, from).map((value) => value / distance(from, to));
  const isSame = (a, b) => distance(a, b) < SAME_M;

  // The candidate whose `point` is nearest, if it is within reach.
  function nearest(candidates, point, reach) {
    let best = null;
    for (const one of candidates) if (distance(one.point, point) < reach) [best, reach] = [one, distance(one.point, point)];
    return best;
  }

  function footOn(wall, point) {
    const direction = directionOf(wall);
    return along(wall[0], direction, Math.max(0, Math.min(distance(...wall), dot(minus(point, wall[0]), direction))));
  }

  // Where the line from `start` along `direction` crosses a wall, as a list of at most one snap.
  function crossing(start, direction, wall) {
    const point = along(start, direction, cross(minus(wall[0], start), directionOf(wall)) / cross(direction, directionOf(wall)));
    return isSame(footOn(wall, point), point) && !isSame(point, start) ? [{ point, wall: true }] : [];
  }

  // The nearest point on a line through `anchor` that runs along an axis, or along or across a wall at the anchor.
  function squared(point, anchor, walls, reach) {
    const touching = walls.filter((wall) => isSame(footOn(wall, anchor), anchor)).map(directionOf);
    const onLines = (directions) =>
      directions
        .flatMap(([x, y]) => [[x, y], [-y, x]])
        .map((direction) => ({ direction, point: along(anchor, direction, dot(minus(point, anchor), direction)) }));
    return nearest(onLines([[1, 0]]), point, reach) ?? nearest(onLines(touching), point, reach);
  }

  // `anchor` is the wall's other end, if it has one yet. `first` is where a chain began: stopping level with it lets
  // the next wall close the chain at a right angle. `pixel` is a pixel's size in metres.
  function snapEnd(point, walls, pixel, anchor, first) {
    const ends = walls.flat().filter((end) => !anchor || !isSame(end, anchor));
    const end = nearest(ends.map((one) => ({ point: one, end: true })), point, END_PIXELS * pixel);
    if (end) return end;
    const reach = LINE_PIXELS * pixel;
    const square = anchor && squared(point, anchor, walls, Math.max(reach, Math.min(2 * reach, NEARLY_SQUARE * distance(point, anchor))));
    if (!square) return nearest(walls.map((wall) => ({ point: footOn(wall, point), wall: true })), point, reach) ?? { point };
    const stops = walls.flatMap((wall) => crossing(anchor, square.direction, wall));
    const level = first && along(anchor, square.direction, dot(minus(first, anchor), square.direction));
    const levels = level && !isSame(level, anchor) ? [{ point: level, level: first }] : [];
    const stop = nearest(stops, square.point, reach) ?? nearest(levels, square.point, reach);
    return { point: square.point, ...stop, square: anchor };
  }

  // The snap of a whole wall's middle, by which one of its ends meets another wall's. `met` is where they meet.
  function snapMiddle(point, wall, walls, pixel) {
    const half = minus(wall[1], wall[0]).map((value) => value / 2);
    const places = walls.flat().flatMap((met) => [1, -1].map((sign) => ({ point: along(met, half, sign), met, end: true })));
    return nearest(places, point, END_PIXELS * pixel) ?? { point };
  }

  // The snap of a dragged handle, such as "wall2" or "wall2-from". Other handles do not snap.
  function snapHandle(node, point) {
    const [, number, end] = node.match(/^wall(\d+)(?:-(from|to))?$/) ?? [];
    const [walls, pixel] = [frugal.plot.walls(), frugal.tools.metresPerPixel()];
    const [own, others] = [walls[number - 1], walls.filter((_, n) => n !== number - 1)];
    if (!own) return null;
    return end ? snapEnd(point, others, pixel, own[end === "from" ? 1 : 0]) : snapMiddle(point, own, others, pixel);
  }

  // The shapes that show what a point has snapped to.
  function cue({ point, met = point, end, wall, square, level }) {
    const { line, dot: ring, metresPerPixel } = frugal.tools;
    const beyond = square && !isSame(square, point) && along(point, directionOf([square, point]), 60 * metresPerPixel());
    return [
      ...(beyond ? line(square, beyond, "snap") : []),
      ...(level ? line(level, point, "snap") : []),
      ...(end || wall ? ring(met, end ? 10 : 8, end ? "snap end" : "snap") : []),
    ];
  }

  frugal.snapping = { snapEnd, snapHandle, cue, distance, isSame };
})();
