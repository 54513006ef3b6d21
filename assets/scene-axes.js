// Draws the SVG layer under the scene: the floor's grid, and the ticks and titles along the room's edges.
// plotly's own axes would stand around all that can be drawn, which leaves the room itself half of the pane.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const TITLES = ["x (m)", "y (m)", "z (m)"];
  const TICK_PIXELS = [58, 58, 26]; // the least mean distance between the ticks of each axis
  const LEAST_EDGE_PIXELS = 12; // an edge that is seen almost end on gets no labels
  const GAP_PIXELS = 7;

  const at = (point) => frugal.plot.toCanvas(point);
  const along = (point, axis, value) => point.with(axis, value);
  const halfway = (first, second) => first.map((value, n) => (value + second[n]) / 2);

  // Round values from `low` to `high`, of which there are at most `most` + 1.
  function ticks(low, high, most) {
    const least = (high - low) / most;
    const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(least))).find((one) => one >= least);
    const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
    return Array.from({ length: last - first + 1 }, (_, n) => Number(((first + n) * step).toPrecision(12)));
  }

  // The room's edge that carries an axis: the leftmost upright one, or else the one of the floor's that is outermost.
  function edgeOf(axis, [low, high]) {
    const [a, b] = [0, 1, 2].filter((n) => n !== axis);
    const starts = [low, along(low, a, high[a]), ...(axis === 2 ? [along(low, b, high[b]), along(high, 2, low[2])] : [])];
    const edges = starts.map((start) => ({ start, ends: [at(start), at(along(start, axis, high[axis]))] }));
    // An edge that runs up the screen is labelled at the left, and one that runs across it at the bottom.
    const outwards = ({ ends }) => {
      const [x, y] = halfway(...ends);
      return axis === 2 ? -x : y - 1e-2 * x;
    };
    return edges.reduce((best, edge) => (outwards(edge) > outwards(best) + 1e-6 ? edge : best));
  }

  // The labels of one axis, and the values of its ticks. A label that would cover one in `taken` is left out.
  function labelled(axis, room, taken) {
    const { start, ends } = edgeOf(axis, room);
    const [dx, dy] = ends[1].map((value, n) => value - ends[0][n]);
    const length = Math.hypot(dx, dy);
    const values = ticks(room[0][axis], room[1][axis], Math.min(12, Math.max(2, length / TICK_PIXELS[axis] || 0)));
    if (!(length > LEAST_EDGE_PIXELS)) return { values, labels: [] };

    const [middle, inner] = [halfway(...ends), at(along(halfway(...room), 2, room[0][2]))];
    const side = Math.sign(-dy * (middle[0] - inner[0]) + dx * (middle[1] - inner[1]) + 1e-3 * dx);
    const out = [(-side * dy) / length, (side * dx) / length];
    const reach = (box) => Math.abs(out[0]) * box.halfWidth + Math.abs(out[1]) * box.halfHeight;
    function beside(words, [x, y], gap) {
      const box = frugal.svg.textBox(words);
      return { ...box, words, x: x + out[0] * (gap + reach(box)), y: y + out[1] * (gap + reach(box)) };
    }
    const numbers = values.map((value) => beside(String(value).replace("-", "−"), at(along(start, axis, value)), GAP_PIXELS));
    // Beside an upright edge a title would take width from the room, so it stands above the edge's ticks.
    const upright = axis === 2 || Math.abs(dx) < 0.05 * length;
    const title = upright
      ? beside(TITLES[axis], ends[dy < 0 ? 1 : 0].map((value, n) => value - 17 * n), 2)
      : beside(TITLES[axis], middle, GAP_PIXELS + 2 * Math.max(0, ...numbers.map(reach)) + 3);
    const labels = [];
    const size = frugal.plot.size();
    const near = title.x > -40 && title.x < size[0] + 40 && title.y > -40 && title.y < size[1] + 40;
    for (const box of [near ? frugal.svg.keptWithin(title, size) : title, ...numbers]) {
      if (taken.some((other) => frugal.svg.overlap(box, other))) continue;
      taken.push(box);
      labels.push(...frugal.svg.shape("text", { x: box.x, y: box.y, class: box.words === title.words ? "title" : "tick" }, box.words));
    }
    return { values, labels };
  }

  // The plane in which a drag moves a node, as tiles between the ticks. Those behind the camera are left out.
  function grid([low, high], values) {
    const [a, b] = frugal.plot.axes();
    const spans = (axis) => [low[axis], ...values[axis]].map((from, n) => [from, values[axis][n] ?? high[axis]]);
    const corner = (first, second) => at(along(along(low, a, first), b, second));
    const tiles = spans(a).flatMap(([a0, a1]) => spans(b).map(([b0, b1]) => [corner(a0, b0), corner(a1, b0), corner(a1, b1), corner(a0, b1)]));
    const seen = tiles.filter((corners) => corners.flat().every(Number.isFinite));
    return frugal.svg.shape("path", { d: seen.map((corners) => `M${corners.join("L")}Z`).join(""), class: "grid" });
  }

  // Returns the boxes of the labels, which the nodes' names should avoid.
  function draw() {
    const [room, taken] = [frugal.plot.room(), []];
    const axes = [0, 1, 2].map((axis) => labelled(axis, room, taken));
    frugal.svg.fill("scene-axes", [...grid(room, axes.map(({ values }) => values)), ...axes.flatMap(({ labels }) => labels)]);
    return taken;
  }

  frugal.axes = { draw };
})();
