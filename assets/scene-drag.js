// Dragging nodes in the plotly 3-D scene, which plotly.js does not offer.
(function () {
  "use strict";

  const SVG = "http://www.w3.org/2000/svg";
  const frugal = (window.frugal ??= {});
  let drag = null;
  let overlay = null;
  let clearing = null;

  const inScene = (event) => frugal.plot.contains(event) && !event.target.closest(".legend");
  const toPixels = (point) => frugal.plot.toPixels(point);
  const nodes = () => frugal.plot.nodes().map(({ name, label, point }) => ({ node: name, label, position: point }));

  function fromPixels(point, px, py, vertical) {
    const axes = vertical ? [2] : [0, 1];
    const moved = frugal.plot.fromPixels(point, [px, py], axes);
    return moved.map((value, n) => (axes.includes(n) ? frugal.plot.snapped(value, n) : value));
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
    for (const end of [[p[0], p[1], frugal.plot.floor()], ...linked.map((entry) => entry.position)]) {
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
    const vertical = event.shiftKey !== Boolean(document.querySelector("#drag-mode [value=height]:checked"));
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
  document.addEventListener("frugal:drawn", settle);
})();
