// Draws the 3-D figure, and converts between its metres and the window's pixels.
// Nothing else calls plotly on this figure, and every use of plotly's internals is in this file.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const CONFIG = { displayModeBar: false, scrollZoom: false, doubleClick: false };
  const AXES = ["x", "y", "z"];

  let figure = null; // the latest figure from the server
  let view = "3d";
  let camera = "home"; // the camera to set at the next draw. Null keeps the one that the user has turned
  let magnified = 1; // a flat view's zoom
  let fitted = {};
  let outdated = false;
  let drawing = false;
  let held = false; // a button is down in the scene, and a redraw would interrupt the user's drag
  let drawnStamp = 0;
  let stamp = 0;

  const plot = () => document.getElementById("scene-plot");
  const glScene = () => plot()?._fullLayout?.scene?._scene;
  const ready = () => Boolean(glScene()?.glplot?.cameraParams);
  const contains = (event) => ready() && Boolean(event.target.closest?.("#scene"));

  // The scale is found once for a view, a size and a floor plan, so that no drag changes it.
  function scale(scene, width, height) {
    const key = JSON.stringify([view, width, height, scene.xaxis.range, scene.yaxis.range]);
    const sides = AXES.map((axis) => scene.aspectratio[axis]);
    if (key !== fitted.key) fitted = { key, factor: frugal.views.fit(view, sides, width, height) };
    return fitted.factor * magnified;
  }

  function layoutNow() {
    const { clientWidth: width, clientHeight: height } = plot().parentElement;
    const layout = structuredClone(figure.layout);
    const { scene } = layout;
    const factor = scale(scene, width, height);
    AXES.forEach((axis) => (scene.aspectratio[axis] *= factor));
    scene.camera = camera === "home" ? frugal.views.camera(view) : (camera ?? glScene().getCamera());
    camera = null;
    const hidden = frugal.views.hidden(view);
    if (hidden) {
      Object.assign(scene[`${hidden}axis`], { showticklabels: false, showgrid: false, title: { text: "" } });
      scene.dragmode = "pan";
    }
    return { ...layout, width, height, autosize: false };
  }

  async function draw() {
    if (drawing || held || !figure) return;
    // dcc.Graph loads plotly.js, a moment after the page.
    if (!window.Plotly) return void setTimeout(draw, 30);
    drawing = true;
    try {
      while (outdated && !held) {
        outdated = false;
        await window.Plotly.react(plot(), structuredClone(figure.data), layoutNow(), CONFIG);
        // plotly gives one of its own elements the id "scene" too.
        glScene()?.container.removeAttribute("id");
        // Wait for a frame, since the camera's matrices are updated only when one is drawn.
        await new Promise(requestAnimationFrame);
      }
    } finally {
      drawing = false;
    }
    if (outdated) return;
    drawnStamp = stamp;
    document.dispatchEvent(new Event("frugal:drawn"));
  }

  function redraw() {
    outdated = true;
    draw();
  }

  // Take the server's figure. A redraw is slow without a GPU, so an unchanged one is left as it is.
  function show(news) {
    if (!figure) {
      new ResizeObserver(redraw).observe(plot().parentElement);
      setView(view);
      watchCamera("");
    }
    stamp = news.stamp;
    if (JSON.stringify(news.figure) !== JSON.stringify(figure)) [figure, outdated] = [news.figure, true];
    draw();
  }

  function setView(name) {
    [view, camera, magnified] = [name, "home", 1];
    for (const button of document.querySelectorAll("[data-camera]")) {
      button.setAttribute("aria-pressed", button.dataset.camera === name);
    }
    redraw();
  }

  // plotly reports an orbit only now and then, and the overlay must follow every frame.
  function watchCamera(last) {
    const now = ready() ? String(glScene().glplot.cameraParams.view) : "";
    if (now !== last && now) document.dispatchEvent(new Event("frugal:turned"));
    requestAnimationFrame(() => watchCamera(now));
  }

  function hold(down) {
    held = down;
    if (!held) setTimeout(draw);
  }

  // ---- From metres to pixels and back

  const times = (m, v) => [0, 1, 2, 3].map((r) => m[r] * v[0] + m[4 + r] * v[1] + m[8 + r] * v[2] + m[12 + r] * v[3]);
  const canvasBox = () => glScene().glplot.canvas.getBoundingClientRect();

  // Clip coordinates of a point (w = 1) or a direction (w = 0).
  function clip(point, w) {
    const { glplot, dataScale } = glScene();
    const { model, view, projection } = glplot.cameraParams;
    return times(projection, times(view, times(model, [...point.map((value, n) => value * dataScale[n]), w])));
  }

  function toPixels(point) {
    const [x, y, , w] = clip(point, 1);
    const box = canvasBox();
    return w > 0 ? [box.left + ((x / w + 1) * box.width) / 2, box.top + ((1 - y / w) * box.height) / 2] : [NaN, NaN];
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
    const [low, high] = plot()._fullLayout.scene[`${AXES[axis]}axis`].range;
    const digits = Math.max(0, 3 - Math.floor(Math.log10(high - low)));
    const edge = 10 ** -digits;
    return Number(Math.min(high - edge, Math.max(low + edge, value)).toFixed(digits));
  }

  // The nodes as plotly has drawn them, which is what the user aims at.
  const nodeTrace = () => plot()?._fullData?.find((trace) => trace.meta?.nodes);
  function nodes() {
    const trace = ready() && nodeTrace();
    if (!trace) return [];
    return trace.meta.nodes.map((name, n) => ({
      name,
      label: trace.meta.labels[n],
      point: AXES.map((axis) => trace[axis][n]),
      arrow: plot().layout.meta.arrows[name],
    }));
  }

  // The direction from the scene's centre to the camera, in whole degrees.
  function direction() {
    const { eye, center } = glScene().getCamera();
    const [x, y, z] = AXES.map((axis) => eye[axis] - center[axis]);
    const degrees = (radians) => Math.round((radians * 180) / Math.PI);
    return { azimuth_deg: degrees(Math.atan2(y, x)), elevation_deg: degrees(Math.atan2(z, Math.hypot(x, y))) };
  }

  // ---- Zoom. plotly's own zoom loses wheel ticks, so they are summed here and applied once a frame.

  let ticks = 0;
  function zoom() {
    const factor = Math.exp(ticks / 1000);
    ticks = 0;
    if (frugal.views.hidden(view)) {
      magnified = Math.min(30, Math.max(0.3, magnified / factor));
      return redraw();
    }
    const now = camera === "home" ? frugal.views.camera(view) : (camera ?? glScene().getCamera());
    const arm = AXES.map((axis) => now.eye[axis] - now.center[axis]);
    const length = Math.hypot(...arm);
    const stretch = Math.min(12, Math.max(0.15, length * factor)) / length;
    AXES.forEach((axis, n) => (now.eye[axis] = now.center[axis] + arm[n] * stretch));
    if (outdated || drawing) {
      camera = now;
      redraw();
    } else {
      window.Plotly.relayout(plot(), { "scene.camera": now });
    }
  }

  const on = (type, listener) => window.addEventListener(type, listener, { capture: true, passive: false });
  on("wheel", (event) => {
    if (!contains(event)) return;
    event.preventDefault();
    event.stopPropagation();
    if (held) return;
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
    contains,
    nodes,
    toPixels,
    fromPixels,
    snapped,
    direction,
    axes: () => frugal.views.axes(view),
    canLift: () => frugal.views.hidden(view) !== "z",
    labels: () => (ready() ? plot().layout.meta.labels : []),
    floor: () => nodeTrace().meta.floor,
    drawnStamp: () => (outdated || drawing || ticks ? -1 : drawnStamp),
  };

  (window.dash_clientside ??= {}).scene = {
    show,
    // For tests and scripts: where each node is on the screen and in metres, its arrow's tip on the screen, and the camera.
    pixels: () => Object.fromEntries(nodes().map(({ name, point }) => [name, toPixels(point)])),
    places: () => Object.fromEntries(nodes().map(({ name, point }) => [name, point])),
    tips() {
      const tip = ({ point, arrow }) => toPixels(point.map((value, n) => value + arrow.offset[n]));
      return Object.fromEntries(nodes().filter(({ arrow }) => arrow).map((node) => [node.name, tip(node)]));
    },
    camera: () => glScene().getCamera(),
  };
})();
