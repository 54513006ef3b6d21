// Dragging nodes in the plotly 3-D scene, which plotly.js does not offer. Every use of its internals is in this file.
(function () {
  "use strict";

  const SVG = "http://www.w3.org/2000/svg";
  let heightMode = false;
  let drag = null;
  let overlay = null;
  let clearing = null;

  const plot = () => document.querySelector("#scene .js-plotly-plot");
  const sceneOf = (gd) => gd?._fullLayout?.scene?._scene;
  const handles = () => plot()?._fullData?.find((trace) => trace.meta?.nodes);
  const inScene = (event) => event.target.closest?.("#scene-frame") && !event.target.closest(".legend") && sceneOf(plot());
  const apply = (m, v) => [0, 1, 2, 3].map((r) => m[r] * v[0] + m[4 + r] * v[1] + m[8 + r] * v[2] + m[12 + r] * v[3]);

  // Clip coordinates of a point (w = 1) or a direction (w = 0) in metres.
  function clip(p, w) {
    const scene = sceneOf(plot());
    const { model, view, projection } = scene.glplot.cameraParams;
    return apply(projection, apply(view, apply(model, [...p.map((value, n) => value * scene.dataScale[n]), w])));
  }

  const canvasBox = () => sceneOf(plot()).glplot.canvas.getBoundingClientRect();

  function toPixels(p) {
    const [x, y, , w] = clip(p, 1);
    const box = canvasBox();
    return w > 0 ? [box.left + ((x / w + 1) * box.width) / 2, box.top + ((1 - y / w) * box.height) / 2] : [NaN, NaN];
  }

  // The point under a pixel that keeps p's height, or keeps its x and y.
  function fromPixels(p, px, py, vertical) {
    const box = canvasBox();
    const target = [(2 * (px - box.left)) / box.width - 1, 1 - (2 * (py - box.top)) / box.height];
    const miss = (c) => target.map((value, n) => c[n] - value * c[3]);
    const here = miss(clip(p, 1));
    const [a, b, c] = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((axis) => miss(clip(axis, 0)));
    const det = a[0] * b[1] - a[1] * b[0];
    const moved = vertical
      ? [p[0], p[1], p[2] - here[1] / c[1]]
      : [p[0] - (here[0] * b[1] - here[1] * b[0]) / det, p[1] - (a[0] * here[1] - a[1] * here[0]) / det, p[2]];
    if (!moved.every(Number.isFinite) || clip(moved, 1)[3] <= 0) return p;
    return moved.map((value, n) => {
      if ((n === 2) !== vertical) return value;
      const [low, high] = plot()._fullLayout.scene["xyz"[n] + "axis"].range;
      const digits = Math.max(0, 3 - Math.floor(Math.log10(high - low)));
      const edge = 10 ** -digits;
      return Number(Math.min(high - edge, Math.max(low + edge, value)).toFixed(digits));
    });
  }

  function nodes() {
    const trace = handles();
    return (trace?.meta.nodes ?? []).map((node, n) => ({
      node,
      label: trace.meta.labels[n],
      position: [trace.x[n], trace.y[n], trace.z[n]],
    }));
  }

  function nodeAt(event) {
    let best = null;
    let reach = event.pointerType === "touch" ? 28 : 16;
    for (const entry of nodes()) {
      const [x, y] = toPixels(entry.position);
      const distance = Math.hypot(x - event.clientX, y - event.clientY);
      if (distance < reach) [best, reach] = [{ ...entry, grip: [x - event.clientX, y - event.clientY] }, distance];
    }
    return best;
  }

  function clearOverlay() {
    if (drag) return;
    overlay?.remove();
    overlay = null;
  }

  // A redraw of the scene is far too slow to follow the pointer, so an SVG ghost does.
  function drawOverlay() {
    if (!overlay) {
      overlay = document.body.appendChild(document.createElementNS(SVG, "svg"));
      overlay.id = "drag-overlay";
    }
    const add = (tag, attributes) => {
      const element = document.createElementNS(SVG, tag);
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      return Object.values(attributes).some(Number.isNaN) ? element : overlay.appendChild(element);
    };
    overlay.replaceChildren();
    const p = drag.position;
    const [x, y] = toPixels(p);
    const isPanel = (name) => name.startsWith("ris");
    const linked = nodes().filter(({ node }) => node !== drag.node && !(isPanel(node) && isPanel(drag.node)));
    for (const end of [[p[0], p[1], handles().meta.floor], ...linked.map((entry) => entry.position)]) {
      const [x2, y2] = toPixels(end);
      add("line", { x1: x, y1: y, x2, y2 });
    }
    add("circle", { cx: x, cy: y, r: 8 });
    add("text", { x: x + 14, y: y - 12 }).textContent = `${drag.label} (${p.map((value) => +value.toFixed(4)).join(", ")})`;
  }

  // The fields show the drag's numbers at once. React hears of them only on the drop, and keeps its own in the attribute.
  function showInFields(entry) {
    for (const input of document.querySelectorAll("[data-dragged]")) {
      input.value = input.getAttribute("value");
      delete input.dataset.dragged;
    }
    if (!entry) return;
    const panel = entry.node.startsWith("ris");
    if (panel && document.getElementById("panel").value !== `Panel ${entry.node.slice(3)}`) return;
    entry.position.forEach((value, n) => {
      const input = document.getElementById(`field-${panel ? "ris" : entry.node}-${"xyz"[n]}`);
      input.value = +value.toFixed(6);
      input.dataset.dragged = "";
    });
  }

  const send = (data) => window.dash_clientside.set_props("drag", { data: { ...data, stamp: Date.now() } });

  function swallow(event) {
    if (event.cancelable) event.preventDefault();
    event.stopPropagation();
  }

  function finish(dropped) {
    const { node, position, moved } = drag;
    drag = null;
    document.body.classList.remove("dragging");
    if (dropped && moved) send({ node, position });
    clearing = setTimeout(settle, dropped && moved ? 2500 : 0);
  }

  function settle() {
    clearOverlay();
    if (!drag) showInFields(null);
  }

  function on(type, listener) {
    window.addEventListener(type, listener, { capture: true, passive: false });
  }

  on("pointerdown", (event) => {
    const found = !drag && event.button === 0 && inScene(event) && nodeAt(event);
    if (!found) return;
    swallow(event);
    clearTimeout(clearing);
    document.activeElement?.blur();
    document.getElementById("scene-frame").setPointerCapture(event.pointerId);
    document.body.classList.add("dragging");
    drag = { ...found, pointer: event.pointerId, start: [event.clientX, event.clientY], moved: false, vertical: null };
    if (found.node.startsWith("ris")) send({ node: found.node });
    drawOverlay();
  });

  on("pointermove", (event) => {
    if (!drag) {
      const frame = inScene(event) && document.getElementById("scene-frame");
      if (frame) frame.classList.toggle("grabbable", !event.buttons && Boolean(nodeAt(event)));
      return;
    }
    if (event.pointerId !== drag.pointer) return;
    swallow(event);
    drag.moved ||= Math.hypot(event.clientX - drag.start[0], event.clientY - drag.start[1]) > 3;
    if (!drag.moved) return;
    const vertical = event.shiftKey !== heightMode;
    if (drag.vertical !== null && vertical !== drag.vertical) {
      // Shift went down or up midway: take a new grip, so that the node does not jump.
      const [x, y] = toPixels(drag.position);
      drag.grip = [x - drag.last[0], y - drag.last[1]];
    }
    [drag.vertical, drag.last] = [vertical, [event.clientX, event.clientY]];
    drag.position = fromPixels(drag.position, event.clientX + drag.grip[0], event.clientY + drag.grip[1], vertical);
    drawOverlay();
    showInFields(drag);
  });

  for (const type of ["pointerup", "pointercancel"]) {
    on(type, (event) => {
      if (drag?.pointer !== event.pointerId) return;
      swallow(event);
      finish(type === "pointerup");
    });
  }
  on("keydown", (event) => drag && event.key === "Escape" && finish(false));
  for (const type of ["touchstart", "touchmove", "mousedown", "mousemove"]) on(type, (event) => drag && swallow(event));

  // dcc.Graph drops wheel ticks, so zooming is done here, once a frame.
  let zoom = 0;
  on("wheel", (event) => {
    if (!inScene(event)) return;
    swallow(event);
    if (drag) return;
    if (!zoom) {
      requestAnimationFrame(() => {
        const camera = sceneOf(plot()).getCamera();
        const arm = ["x", "y", "z"].map((axis) => camera.eye[axis] - camera.center[axis]);
        const length = Math.hypot(...arm);
        const factor = Math.min(12, Math.max(0.15, length * Math.exp(zoom / 1000))) / length;
        ["x", "y", "z"].forEach((axis, n) => (camera.eye[axis] = camera.center[axis] + arm[n] * factor));
        zoom = 0;
        window.Plotly.relayout(plot(), { "scene.camera": camera });
      });
    }
    zoom += event.deltaY * (event.deltaMode ? 30 : 1);
  });

  // A redraw waits while a button is down in the scene, and then takes the camera as it is at that moment.
  // uirevision alone would undo a zoom, or an orbit that was released outside the canvas.
  let held = false;
  let waiting = null;
  function redraw() {
    if (held || drag || !waiting) return;
    const { data, layout } = waiting;
    waiting = null;
    layout.scene.camera = sceneOf(plot()).getCamera();
    window.Plotly.react(plot(), data, { ...layout, autosize: true }).then(settle);
  }
  on("pointerdown", (event) => (held = !drag && Boolean(inScene(event))));
  for (const type of ["pointerup", "pointercancel"]) {
    on(type, () => {
      if (held) setTimeout(() => window.Plotly.relayout(plot(), { "scene.camera": sceneOf(plot()).getCamera() }));
      held = false;
      // The drop's own figure is on its way, and saves one redraw if it comes first.
      setTimeout(redraw, 500);
    });
  }

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.scene = {
    keepCamera(figure) {
      if (!sceneOf(plot())) return structuredClone(figure);
      waiting = structuredClone(figure);
      redraw();
      return window.dash_clientside.no_update;
    },
    resetView(_, figure) {
      window.Plotly.relayout(plot(), { "scene.camera": structuredClone(figure.layout.scene.camera) });
    },
    setMode(mode) {
      heightMode = mode === "height";
    },
    // For tests and scripts: where each node is on the screen, and the camera.
    pixels: () => (sceneOf(plot()) ? Object.fromEntries(nodes().map(({ node, position }) => [node, toPixels(position)])) : {}),
    camera: () => sceneOf(plot()).getCamera(),
  };
})();
