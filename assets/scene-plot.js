// Draws the 3-D figure, and converts between its metres and the window's pixels.
// Nothing else calls plotly on this figure, and every use of plotly's internals is in this file.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const CONFIG = {
    displayModeBar: false,
    scrollZoom: false,
    doubleClick: false,
    // plotly's default of 2 paints four times the pixels that a common screen can show.
    plotGlPixelRatio: Math.min(2, Math.max(1, window.devicePixelRatio)),
  };
  const AXES = ["x", "y", "z"];
  const ROOM_VERTICES = 36; // the figure's first trace starts with the room's 12 edges, each with a gap after it
  const PROGRESS_MS = 600; // a job's progress redraws the figure at most this often
  const STILL_MS = 80; // plotly's camera glides, and is at rest once it has not moved for this long

  let figure = null; // the latest figure from the server
  let drawn = null; // the figure on the screen
  let view = "3d";
  let camera = null; // the camera to set at the next draw. Null keeps the one that the user has turned
  let magnified = 1; // a flat view's zoom
  let framing = {};
  let outdated = false;
  let drawing = false;
  let held = false; // a button is down in the scene, and a redraw would interrupt the user's drag
  let drawnStamp = 0;
  let stamp = 0;

  const plot = () => document.getElementById("scene-plot");
  const glScene = () => plot()?._fullLayout?.scene?._scene;
  const ready = () => Boolean(drawn && glScene()?.glplot?.cameraParams);
  const contains = (event) => ready() && Boolean(event.target.closest?.("#scene"));
  const nextFrame = () => new Promise(requestAnimationFrame);
  const cameraNow = () => camera ?? glScene().getCamera();
  const arm = ({ eye, center }) => AXES.map((axis) => eye[axis] - center[axis]);

  // ---- What a figure holds

  const isNodes = (trace) => Boolean(trace.meta?.nodes);
  const isOfRoute = (name) => /^(waypoint|route)/.test(name);
  const tipOf = ({ point, arrow }) => point.map((value, n) => value + arrow.offset[n]);

  function nodesOf({ data, layout }) {
    const { meta, marker, ...places } = data.find(isNodes);
    return meta.nodes.map((name, n) => ({
      name,
      label: meta.labels[n],
      look: { symbol: marker.symbol[n], size: marker.size[n], colour: marker.color[n] },
      point: AXES.map((axis) => places[axis][n]),
      arrow: layout.meta.arrows[name],
    }));
  }

  // The room's lower and upper corner, in metres.
  function roomOf({ data }) {
    const values = AXES.map((axis) => data[0][axis].slice(0, ROOM_VERTICES).filter(Number.isFinite));
    return [Math.min, Math.max].map((end) => values.map((along) => end(...along)));
  }

  // ---- Drawing

  // A framing is kept for a view, a size and a room, so that no drag shifts it, unless a handle would be out of sight.
  // One that was made for a route outside the room ends when the route is back.
  function frame(size) {
    const [room, nodes] = [roomOf(figure), nodesOf(figure)];
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => [0, 1, 2].map((n) => room[(bits >> n) & 1][n]));
    const points = [...corners, ...nodes.map(({ point }) => point), ...nodes.filter(({ arrow }) => arrow).map(tipOf)];
    const key = JSON.stringify([view, size, room]);
    const outside = (point) => point.some((value, n) => value < room[0][n] || value > room[1][n]);
    const astray = nodes.some(({ name, point }) => isOfRoute(name) && outside(point));
    if (key !== framing.key || (framing.astray && !astray) || !frugal.views.holds(view, framing, points, size)) {
      const picture = view === "top" ? frugal.picture.corners().map((corner) => [...corner, room[0][2]]) : [];
      framing = { key, astray, ...frugal.views.fit(view, arm(cameraNow()), [...points, ...picture], size) };
    }
  }

  function layoutNow() {
    const [width, height] = paneSize();
    frame([width, height]);
    const layout = structuredClone(figure.layout);
    const { scene } = layout;
    // plotly looks at the middle of the axes' ranges, so they are widened to have the framing's centre there.
    AXES.forEach((axis, n) => {
      const centre = framing.centre[n];
      const half = Math.max(...scene[`${axis}axis`].range.map((end) => Math.abs(end - centre)));
      scene[`${axis}axis`] = { visible: false, range: [centre - half, centre + half] };
      scene.aspectratio[axis] = 2 * half * framing.scale * magnified;
    });
    const hidden = frugal.views.hidden(view);
    if (hidden) {
      // Depth does not show in a flat view, and too much of it would reach behind the camera.
      scene.aspectratio[hidden] = Math.min(scene.aspectratio[hidden], 2);
      scene.dragmode = "pan";
    }
    scene.camera = cameraNow();
    camera = null;
    return { ...layout, width, height, autosize: false, paper_bgcolor: "rgba(0,0,0,0)" };
  }

  // The traces for plotly. It measures a marker's symbol once for good, and too small by the pixel ratio if it first
  // meets the symbol in a trace that is already drawn. So a `uid` lets it reuse a trace only for the same symbol.
  function tracesNow() {
    const counts = {};
    const traces = figure.data.filter((trace) => !isNodes(trace));
    return traces.map((one) => (one.kept ? frugal.kept.get(one.kept) : structuredClone(one))).map((trace) => {
      const kind = `${trace.type}-${trace.marker?.symbol ?? "plain"}`;
      counts[kind] = (counts[kind] ?? 0) + 1;
      return { ...trace, uid: `${kind}-${counts[kind]}` };
    });
  }

  // Take from a new WebGL plot the work that the page has no use for. Without a GPU it is taken from the runs.
  const quietened = new WeakSet();
  async function quieten(glplot) {
    quietened.add(glplot);
    // Nothing is picked by plotly, which would paint each frame twice for that, and again as the pointer passes.
    glplot.mouseListener.enabled = false;
    const { add } = glplot;
    glplot.add = (object) => add(Object.assign(object, { pickSlots: 0 }));
    for (const object of [...glplot.objects]) {
      glplot.remove(object);
      glplot.add(object);
    }
    // After each frame it would work out the hidden axes' ticks. That also writes the old ranges over the new ones
    // when the view changes between perspective and flat.
    glplot.onrender = null;
    // Its loop asks for every frame for ever. It ends at a frame that finds it stopped, and followCamera takes over.
    glplot._stopped = true;
    await nextFrame();
    glplot._stopped = false;
  }

  async function draw() {
    if (drawing || held || !figure) return;
    // dcc.Graph loads plotly.js, a moment after the page.
    if (!window.Plotly) return void setTimeout(draw, 30);
    drawing = true;
    try {
      while (outdated && !held) {
        outdated = false;
        const [next, turned] = [figure, Boolean(camera)];
        await window.Plotly.react(plot(), tracesNow(), layoutNow(), CONFIG);
        drawn = next;
        if (!ready()) return;
        // plotly gives one of its own elements the id "scene" too.
        glScene().container.removeAttribute("id");
        document.dispatchEvent(new Event("frugal:turned"));
        if (!quietened.has(glScene().glplot)) await quieten(glScene().glplot);
        await (turned ? followCamera() : nextFrame());
      }
    } finally {
      drawing = false;
    }
    if (outdated || !ready()) return;
    drawnStamp = stamp;
    document.dispatchEvent(new Event("frugal:drawn"));
  }

  function redraw() {
    outdated = true;
    draw();
  }

  // Take the server's figure. A redraw is slow without a GPU, so an unchanged one is left as it is.
  let takenAt = 0;
  function take(news) {
    stamp = news.stamp;
    if (JSON.stringify(news.figure) !== JSON.stringify(figure)) [figure, outdated, takenAt] = [news.figure, true, performance.now()];
    draw();
  }

  // The answer to an action is drawn at once. A figure with the same stamp brings only a job's progress, and can wait.
  let waiting = null;
  function show(news) {
    if (!figure) start();
    clearTimeout(waiting);
    const wait = news.stamp === stamp ? takenAt + PROGRESS_MS - performance.now() : 0;
    if (wait > 0) waiting = setTimeout(take, wait, news);
    else take(news);
  }

  // ---- The camera

  function start() {
    const kept = frugal.thisTab.recall("viewpoint");
    if (frugal.views.has(kept?.view)) ({ view, camera, magnified, framing } = kept);
    else camera = frugal.views.camera(view);
    markView();
    new ResizeObserver(() => String(size()) !== String(paneSize()) && redraw()).observe(plot().parentElement);
    window.addEventListener("pagehide", keepViewpoint);
  }

  function keepViewpoint() {
    if (camera || ready()) frugal.thisTab.keep("viewpoint", { view, camera: cameraNow(), magnified, framing });
  }

  function markView() {
    for (const button of document.querySelectorAll("[data-camera]")) {
      button.setAttribute("aria-pressed", button.dataset.camera === view);
    }
  }

  function setView(name) {
    [view, camera, magnified, framing] = [name, frugal.views.camera(name), 1, {}];
    markView();
    keepViewpoint();
    redraw();
  }

  // Paint a frame whenever the camera has moved, until it is at rest and no button is down.
  let movedAt = 0;
  let following = null;
  function followCamera() {
    movedAt = performance.now();
    following ??= (async () => {
      for (let now = movedAt; held || now < movedAt + STILL_MS; ) {
        await nextFrame();
        now = performance.now();
        const { glplot } = glScene();
        if (!glplot.camera.tick()) continue;
        glplot.redraw();
        document.dispatchEvent(new Event("frugal:turned"));
        movedAt = performance.now();
      }
      following = null;
      keepViewpoint();
    })();
    return following;
  }

  function hold(down) {
    if (!held && !down) return;
    held = down;
    followCamera();
    if (!held) setTimeout(draw);
  }

  // ---- From metres to pixels and back

  const times = (m, v) => [0, 1, 2, 3].map((r) => m[r] * v[0] + m[4 + r] * v[1] + m[8 + r] * v[2] + m[12 + r] * v[3]);
  const size = () => [plot()._fullLayout?.width, plot()._fullLayout?.height];
  const paneSize = () => [plot().parentElement.clientWidth, plot().parentElement.clientHeight];
  const canvasBox = () => glScene().glplot.canvas.getBoundingClientRect();

  // Clip coordinates of a point (w = 1) or a direction (w = 0).
  function clip(point, w) {
    const { glplot, dataScale } = glScene();
    const { model, view, projection } = glplot.cameraParams;
    return times(projection, times(view, times(model, [...point.map((value, n) => value * dataScale[n]), w])));
  }

  // A point's pixels from the scene's top left corner, and from the window's.
  function toCanvas(point) {
    const [x, y, , w] = clip(point, 1);
    const [width, height] = size();
    return w > 0 ? [((x / w + 1) * width) / 2, ((1 - y / w) * height) / 2] : [NaN, NaN];
  }

  function toPixels(point) {
    const { left, top } = canvasBox();
    return toCanvas(point).map((value, n) => value + [left, top][n]);
  }

  // The point under a pixel, reached from `point` along two axes, or along z alone. It stays in view.
  function fromPixels(point, [px, py], axes) {
    const box = canvasBox();
    const target = [(2 * (px - box.left)) / box.width - 1, 1 - (2 * (py - box.top)) / box.height];
    const miss = (c) => target.map((value, n) => c[n] - value * c[3]);
    const here = miss(clip(point, 1));
    const [a, b] = axes.map((axis) => miss(clip([0, 1, 2].map((n) => Number(n === axis)), 0)));
    const determinant = b && a[0] * b[1] - a[1] * b[0];
    const steps = b
      ? [(here[1] * b[0] - here[0] * b[1]) / determinant, (a[1] * here[0] - a[0] * here[1]) / determinant]
      : [-here[1] / a[1]];
    const moved = point.map((value, n) => (axes.includes(n) ? value + steps[axes.indexOf(n)] : value));
    return moved.every(Number.isFinite) && clip(moved, 1)[3] > 0 ? moved : point;
  }

  // Clamp a coordinate to the axis' range, and round it to four digits of that range.
  function snapped(value, axis) {
    const [low, high] = drawn.layout.scene[`${AXES[axis]}axis`].range;
    const digits = Math.max(0, 3 - Math.floor(Math.log10(high - low)));
    const edge = 10 ** -digits;
    return Number(Math.min(high - edge, Math.max(low + edge, value)).toFixed(digits));
  }

  // The nodes of the figure on the screen, which is what the user aims at.
  const nodes = () => (ready() ? nodesOf(drawn) : []);

  // The direction from the scene's centre to the camera, in whole degrees.
  function direction() {
    const [x, y, z] = arm(glScene().getCamera());
    const degrees = (radians) => Math.round((radians * 180) / Math.PI);
    return { azimuth_deg: degrees(Math.atan2(y, x)), elevation_deg: degrees(Math.atan2(z, Math.hypot(x, y))) };
  }

  // ---- Zoom. plotly's own zoom loses wheel ticks, so they are summed here and applied once a frame.

  let ticks = 0;
  let wheelAt = [0, 0]; // the pointer's pixels to the right of the canvas's middle, and above it
  function zoom() {
    const factor = Math.exp(ticks / 1000);
    ticks = 0;
    if (frugal.views.hidden(view)) {
      // The camera shifts so that the point under the pointer stays there. A flat view is 2 units high.
      const [earlier, now] = [magnified, cameraNow()];
      magnified = Math.min(30, Math.max(0.3, magnified / factor));
      frugal.views.axes(view).forEach((axis, n) => {
        const shift = (now.center[AXES[axis]] + (2 * wheelAt[n]) / size()[1]) * (magnified / earlier - 1);
        for (const end of [now.eye, now.center]) end[AXES[axis]] += shift;
      });
      camera = now;
      return redraw();
    }
    const now = cameraNow();
    const before = arm(now);
    const length = Math.hypot(...before);
    const stretch = Math.min(12, Math.max(0.15, length * factor)) / length;
    AXES.forEach((axis, n) => (now.eye[axis] = now.center[axis] + before[n] * stretch));
    if (outdated || drawing) {
      camera = now;
      redraw();
    } else {
      window.Plotly.relayout(plot(), { "scene.camera": now });
      followCamera();
    }
  }

  const on = (type, listener) => window.addEventListener(type, listener, { capture: true, passive: false });
  on("wheel", (event) => {
    if (!contains(event)) return;
    event.preventDefault();
    event.stopPropagation();
    if (held) return;
    const { left, top, width, height } = canvasBox();
    wheelAt = [event.clientX - left - width / 2, top + height / 2 - event.clientY];
    if (!ticks) requestAnimationFrame(zoom);
    ticks += event.deltaY * (event.deltaMode ? 30 : 1);
  });
  on("pointerdown", (event) => contains(event) && hold(true));
  for (const type of ["pointerup", "pointercancel"]) on(type, () => hold(false));

  document.addEventListener("click", ({ target }) => {
    const name = target.closest("[data-camera]")?.dataset.camera;
    if (name) setView(name);
  });

  frugal.plot = {
    ready,
    setView,
    contains,
    nodes,
    size,
    toCanvas,
    toPixels,
    fromPixels,
    snapped,
    direction,
    axes: () => frugal.views.axes(view),
    canLift: () => frugal.views.hidden(view) !== "z",
    // The figure's labels start with the nodes' names.
    otherLabels: () => drawn.layout.meta.labels.slice(nodes().filter(({ label }) => label).length),
    room: () => roomOf(drawn),
    plan: () => frugal.kept.get(drawn.layout.meta.plan),
    walls: () => frugal.plot.plan().walls,
    floor: () => drawn.data.find(isNodes).meta.floor,
    drawnStamp: () => (outdated || drawing || ticks ? -1 : drawnStamp),
  };

  (window.dash_clientside ??= {}).scene = {
    show,
    // For tests and scripts: where each node is on the screen and in metres, its arrow's tip on the screen, and the camera.
    pixels: () => Object.fromEntries(nodes().map(({ name, point }) => [name, toPixels(point)])),
    places: () => Object.fromEntries(nodes().map(({ name, point }) => [name, point])),
    tips: () => Object.fromEntries(nodes().filter(({ arrow }) => arrow).map((node) => [node.name, toPixels(tipOf(node))])),
    camera: () => glScene().getCamera(),
  };
})();
