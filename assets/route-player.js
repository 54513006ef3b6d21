// Plays a route or a track: moves the UE with its rays, its estimate and its 95% region, and a cursor over the charts.
// frugal/dashboard/views/playback.py sends the moments. They are drawn in SVG, since the 3-D figure redraws too slowly.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const UPPER_TRIANGLE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]];
  const SMALL_STEP_M = 0.001;

  let started = false;
  let moments = null;
  let time = 0; // in seconds, as on the charts
  let playing = null; // the number of the animation frame that is asked for
  const caption = document.createTextNode(""); // changed in place, which is cheaper than a new text in each frame
  const element = (id) => document.getElementById(id);
  const at = (point) => frugal.plot.toCanvas(point);
  const shape = (...parts) => frugal.svg.shape(...parts);
  const known = (values) => Boolean(values) && values[0] !== null;

  // The last moment that is not after the time.
  const indexNow = () => Math.max(0, moments.times.findLastIndex((one) => one <= time));

  // Between two moments the UE moves on in a straight line, and all else stays as at the first.
  function placeNow(index) {
    const { times, points } = moments;
    if (!known(points[index + 1])) return points[index];
    const share = Math.max(0, time - times[index]) / (times[index + 1] - times[index] || 1);
    return points[index].map((value, n) => value + share * (points[index + 1][n] - value));
  }

  // One path for each style, so that the layer has the same elements at each moment. `place` is the UE's, or null.
  function rays(index, place) {
    const { sources, styles, fixed, direct, bounces } = moments;
    const lines = styles.map(() => []);
    fixed.forEach((style, panel) => lines[style].push([sources[0], sources[panel + 1]]));
    if (place) direct[index].forEach((style, source) => lines[style].push([sources[source], place]));
    if (place) lines.at(-1).push(...bounces[index].map(([source, ...bounce]) => [sources[source], bounce, place]));
    return styles.flatMap(({ colour, shape: line }, style) => {
      const inView = lines[style].map((corners) => corners.map(at)).filter((pixels) => !pixels.flat().some(Number.isNaN));
      const d = inView.map((pixels) => `M${pixels.join("L")}`).join("");
      return shape("path", { d, stroke: colour, class: `ray ${style === styles.length - 1 ? "thin" : line}` });
    });
  }

  // The outline of an ellipsoid with the shape matrix S is the ellipse with J S J', where J takes metres to pixels.
  function region(centre, triangle) {
    const [cx, cy] = at(centre);
    const steps = [0, 1, 2].map((axis) => at(centre.map((value, n) => value + (n === axis) * SMALL_STEP_M)));
    const slopes = steps.map(([x, y]) => [(x - cx) / SMALL_STEP_M, (y - cy) / SMALL_STEP_M]);
    const entry = (row, column) =>
      UPPER_TRIANGLE.flatMap((line, i) => line.map((k, j) => slopes[i][row] * triangle[k] * slopes[j][column])).reduce((a, b) => a + b);
    const [xx, xy, yy] = [entry(0, 0), entry(0, 1), entry(1, 1)];
    const [mean, split] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
    const [rx, ry] = [mean + split, mean - split].map((square) => Math.sqrt(Math.max(square, 0)));
    const transform = `rotate(${(Math.atan2(2 * xy, xx - yy) * 90) / Math.PI} ${cx} ${cy})`;
    return shape("ellipse", { cx, cy, rx, ry, transform, class: "region" });
  }

  function ueAndEstimate(index, place) {
    const { offsets, regions, knowsTruth = true } = moments;
    const [cx, cy] = at(place);
    const ue = knowsTruth ? shape("circle", { cx, cy, r: 6.5, class: "ue" }) : [];
    if (!offsets) return ue;
    if (!known(offsets[index])) return [...ue, ...shape("text", { x: cx, y: cy - 18, class: "lost" }, "UE lost")];
    const estimate = place.map((value, n) => value + offsets[index][n]);
    const [x, y] = at(estimate);
    const diamond = Number.isNaN(x) ? [] : shape("path", { d: `M${x} ${y - 6}l6 6l-6 6l-6 -6z`, class: "estimate" });
    return [...(known(regions[index]) ? region(estimate, regions[index]) : []), ...ue, ...diamond];
  }

  // The rays lie under the nodes and their names, and the UE above them, or a waypoint would hide it.
  function drawScene(index) {
    const place = moments && known(moments.points[index]) ? placeNow(index) : null;
    frugal.svg.fill("scene-rays", moments ? rays(index, place) : []);
    frugal.svg.fill("scene-player", place ? ueAndEstimate(index, place) : []);
  }

  // A line at the present time over each chart whose x is the time.
  function placeCursors() {
    for (const slot of document.querySelectorAll(".slot")) {
      const area = moments && slot.matches(".timed") && slot.querySelector(".nsewdrag")?.getBoundingClientRect();
      const [first, last] = (area && slot.querySelector(".js-plotly-plot").layout.xaxis.range) || [];
      const [share, cursor] = [(time - first) / (last - first), slot.querySelector(".cursor")];
      if (cursor.toggleAttribute("hidden", !(share >= -1e-6 && share <= 1 + 1e-6))) continue;
      const { left, top } = slot.getBoundingClientRect();
      cursor.style.cssText = `height: ${area.height}px; transform: translate(${area.left - left + share * area.width}px, ${area.top - top}px)`;
    }
  }

  function draw() {
    const index = moments && indexNow();
    placeCursors();
    if (frugal.plot.nodes().length) drawScene(index);
    element("play-time").value = index ?? 0;
    caption.data = moments ? `${moments.times[index].toFixed(2)} s: ${moments.captions[index]}` : "";
  }

  function pause() {
    cancelAnimationFrame(playing);
    playing = null;
    element("play").textContent = "Play";
  }

  function play() {
    if (time >= moments.times.at(-1)) time = moments.times[0];
    let before = null;
    element("play").textContent = "Pause";
    playing = requestAnimationFrame(function advance(now) {
      time = Math.min(time + ((now - (before ?? now)) / 1000) * Number(element("play-rate").value), moments.times.at(-1));
      before = now;
      draw();
      if (time < moments.times.at(-1)) playing = requestAnimationFrame(advance);
      else pause();
    });
  }

  function start() {
    started = true;
    element("play-caption").append(caption);
    // plotly draws a chart some time after it gets it, and again for a new size or zoom.
    const changes = { subtree: true, childList: true, attributeFilter: ["class", "width", "height"] };
    new MutationObserver(() => moments && placeCursors()).observe(element("pane"), changes);
  }

  // Take the server's moments, or null. An edit does not interrupt the play, but another scene starts at its beginning.
  function show(next) {
    if (!moments && !next && started) return;
    if (!started) start();
    if (next?.scene !== moments?.scene) {
      pause();
      time = 0;
    }
    moments = next;
    if (moments) time = Math.max(moments.times[0], Math.min(time, moments.times.at(-1)));
    for (const id of ["play", "play-time", "play-rate"]) element(id).disabled = !moments;
    element("play-time").max = moments ? moments.times.length - 1 : 1;
    draw();
  }

  for (const type of ["frugal:turned", "frugal:drawn"]) document.addEventListener(type, () => moments && draw());
  document.addEventListener("click", ({ target }) => target.id === "play" && (playing === null ? play() : pause()));
  document.addEventListener("input", ({ target }) => {
    if (target.id !== "play-time") return;
    pause();
    time = moments.times[target.value];
    draw();
  });

  frugal.player = { show };
})();
