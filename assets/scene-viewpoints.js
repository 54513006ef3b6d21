// The cameras of the scene's three views (3-D, Top and Side), and the scale at which the scene fills each view.
(function () {
  "use strict";

  const xyz = ([x, y, z]) => ({ x, y, z });
  const dot = (a, b) => a.reduce((sum, value, n) => sum + value * b[n], 0);
  const cross = (a, b) => [0, 1, 2].map((n) => a[(n + 1) % 3] * b[(n + 2) % 3] - a[(n + 2) % 3] * b[(n + 1) % 3]);
  const unit = (a) => a.map((value) => value / Math.hypot(...a));

  // A drag moves a node along `axes`. The flat views hide the axis that points at the eye, and pan but do not orbit.
  const VIEWS = {
    "3d": { eye: [-0.8, -1.75, 1.25], centre: [0, -0.06, -0.12], axes: [0, 1] },
    top: { eye: [0, -0.001, 2], centre: [0, 0, 0], axes: [0, 1], hidden: "z" },
    side: { eye: [0, -2, 0], centre: [0, 0, 0], axes: [0, 2], hidden: "y" },
  };
  const HALF_FIELD = Math.tan(Math.PI / 8); // plotly's camera sees 45 degrees from top to bottom
  // Kept free for the axes' ticks and titles: at the left and the bottom, and at the other two edges.
  const LABEL_PIXELS = [70, 2];

  function camera(name) {
    const { eye, centre, hidden } = VIEWS[name];
    return { eye: xyz(eye), center: xyz(centre), up: xyz([0, 0, 1]), projection: { type: hidden ? "orthographic" : "perspective" } };
  }

  // The largest scale at which a box with these sides keeps all its corners on a canvas of this size in pixels.
  function fit(name, sides, width, height) {
    const { eye, centre, hidden } = VIEWS[name];
    const ahead = unit(centre.map((value, n) => value - eye[n]));
    const right = unit(cross(ahead, [0, 0, 1]));
    const directions = [right, cross(right, ahead)];
    const room = [width, height].map((pixels) => LABEL_PIXELS.map((free) => Math.max(pixels - 2 * free, 40) / height));
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => sides.map((side, n) => (bits & (1 << n) ? side : -side) / 2));
    const fits = (factor) =>
      corners.every((corner) => {
        const sight = corner.map((value, n) => factor * value - eye[n]);
        const reach = hidden ? 1 : HALF_FIELD * dot(sight, ahead);
        const offsets = directions.map((direction) => dot(sight, direction) / reach);
        return offsets.every((offset, n) => -room[n][0] <= offset && offset <= room[n][1]);
      });
    let factor = 8;
    while (factor > 0.05 && !fits(factor)) factor *= 0.98;
    return factor;
  }

  (window.frugal ??= {}).views = { camera, fit, axes: (name) => VIEWS[name].axes, hidden: (name) => VIEWS[name].hidden };
})();
