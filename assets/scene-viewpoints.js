// The cameras of the scene's three views (3-D, Top and Side), and the framing with which the room fills each view.
// A framing has a `centre` in metres and a `scale` per metre. The camera sees the point p at (p - centre) * scale.
(function () {
  "use strict";

  const xyz = ([x, y, z]) => ({ x, y, z });
  const dot = (a, b) => a.reduce((sum, value, n) => sum + value * b[n], 0);
  const cross = (a, b) => [0, 1, 2].map((n) => a[(n + 1) % 3] * b[(n + 2) % 3] - a[(n + 2) % 3] * b[(n + 1) % 3]);
  const unit = (a) => a.map((value) => value / Math.hypot(...a));
  const middle = (values) => (Math.min(...values) + Math.max(...values)) / 2;

  // A drag moves a node along `axes`. The flat views hide the axis that points at the eye, and pan but do not orbit.
  // `free` is the pixels kept for the ticks and the names: at the left and the right, and at the bottom and the top.
  const VIEWS = {
    "3d": { eye: [-0.8, -1.7, 1.37], axes: [0, 1], free: [[42, 26], [30, 26]] },
    top: { eye: [0, -0.001, 2], axes: [0, 1], hidden: "z", free: [[50, 26], [44, 28]] },
    side: { eye: [0, -2, 0], axes: [0, 2], hidden: "y", free: [[50, 26], [44, 28]] },
  };
  const HALF_FIELD = Math.tan(Math.PI / 8); // plotly's camera sees 45 degrees from top to bottom
  const CENTRING_PASSES = 4; // in perspective, moving the centre changes the outline, so centring is repeated

  function camera(name) {
    const { eye, hidden } = VIEWS[name];
    const projection = { type: hidden ? "orthographic" : "perspective" };
    return { eye: xyz(eye), center: xyz([0, 0, 0]), up: xyz([0, 0, 1]), projection };
  }

  // The view's camera, turned to look from the direction `from`, but neither zoomed nor panned.
  function lens(name, from, height) {
    const { eye, hidden } = VIEWS[name];
    const [back, distance] = [unit(hidden ? eye : from), Math.hypot(...eye)];
    const right = unit(cross([0, 0, 1], back));
    const directions = [right, cross(back, right)];
    const pixelsPerUnit = (depth) => height / 2 / (hidden ? 1 : HALF_FIELD * Math.max(depth, 1e-9));
    // A point's pixels to the right of the canvas's middle, and above it.
    function project(point, { centre, scale }) {
      const seen = point.map((value, n) => (value - centre[n]) * scale);
      return directions.map((direction) => dot(seen, direction) * pixelsPerUnit(distance - dot(seen, back)));
    }
    return { project, directions, pixelsAtCentre: pixelsPerUnit(distance) };
  }

  // The framing that shows the points, in metres, as large as a canvas of `size` pixels allows, seen from `from`.
  function fit(name, from, points, size) {
    const { project, directions, pixelsAtCentre } = lens(name, from, size[1]);
    const limits = VIEWS[name].free.map((ends, n) => ends.map((free) => Math.max(size[n] / 2 - free, 20)));
    const inside = (pixels) => pixels.every((value, n) => -limits[n][0] <= value && value <= limits[n][1]);
    function largestAround(centre) {
      const radius = Math.max(...points.map((point) => Math.hypot(...point.map((value, n) => value - centre[n]))));
      let [low, high] = [0, 50 / radius];
      while (high - low > 1e-3 * high) {
        const scale = (low + high) / 2;
        if (points.every((point) => inside(project(point, { centre, scale })))) low = scale;
        else high = scale;
      }
      return { centre, scale: low };
    }
    let framing = largestAround([0, 1, 2].map((n) => middle(points.map((point) => point[n]))));
    for (let pass = 0; pass < CENTRING_PASSES; pass++) {
      const pixels = points.map((point) => project(point, framing));
      const astray = limits.map(([before, after], n) => middle(pixels.map((one) => one[n])) - (after - before) / 2);
      const shift = (axis) => dot(astray, directions.map((direction) => direction[axis])) / pixelsAtCentre / framing.scale;
      framing = largestAround(framing.centre.map((value, axis) => value + shift(axis)));
    }
    return { ...framing, from };
  }

  // Whether a framing from `fit` keeps all the points on the canvas.
  function holds(name, framing, points, size) {
    const { project } = lens(name, framing.from, size[1]);
    return points.every((point) => project(point, framing).every((value, n) => Math.abs(value) < size[n] / 2));
  }

  (window.frugal ??= {}).views = {
    camera,
    fit,
    holds,
    has: (name) => Object.hasOwn(VIEWS, name),
    axes: (name) => VIEWS[name].axes,
    hidden: (name) => VIEWS[name].hidden,
  };
})();
