// Dragging in the 3-D scene, which plotly.js does not offer. A redraw is far too slow to follow the pointer, so a
// ghost on an SVG overlay does. It stays after the drop until the scene has caught up.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const SVG = "http://www.w3.org/2000/svg";
  const REACH = { mouse: 16, touch: 28 }; // how near a pointer must be, in pixels
  const CLICK_PIXELS = 3;
  const toPixels = (point) => frugal.plot.toPixels(point);

  let drag = null;
  const dropped = new Map(); // by name, the points that the scene has yet to draw

  const handles = () => frugal.plot.nodes().map((node) => ({ ...node, point: dropped.get(node.name) ?? node.point }));

  function handleAt(event) {
    let [best, reach] = [null, REACH[event.pointerType] ?? REACH.mouse];
    for (const handle of handles()) {
      const [x, y] = toPixels(handle.point);
      const grip = [x - event.clientX, y - event.clientY];
      if (Math.hypot(...grip) < reach) [best, reach] = [{ ...handle, grip }, Math.hypot(...grip)];
    }
    return best;
  }

  // ---- The overlay

  function shape(tag, attributes, text = "") {
    const element = document.createElementNS(SVG, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return Object.values(attributes).some(Number.isNaN) ? [] : [element];
  }

  function overlayShapes(box) {
    const at = (point) => toPixels(point).map((value, n) => value - [box.left, box.top][n]);
    const line = (from, to, kind) => {
      const [[x1, y1], [x2, y2]] = [at(from), at(to)];
      return shape("line", { x1, y1, x2, y2, class: kind });
    };
    const dot = (point, r, kind) => shape("circle", { cx: at(point)[0], cy: at(point)[1], r, class: kind });
    const ghosts = [...dropped.values()].flatMap((point) => dot(point, 8, "ghost"));
    if (!drag?.moved) return ghosts;
    const { name, label, point } = drag;
    const isPanel = (node) => node.startsWith("ris");
    const linked = handles().filter((other) => other.name !== name && !(isPanel(other.name) && isPanel(name)));
    const ends = [[point[0], point[1], frugal.plot.floor()], ...linked.map((other) => other.point)];
    const [x, y] = at(point);
    const place = { x: x + (x > box.width / 2 ? -14 : 14), y: y - 12, "text-anchor": x > box.width / 2 ? "end" : "start" };
    const caption = shape("text", place, `${label} (${point.map((value) => +value.toFixed(4)).join(", ")})`);
    return [...ghosts, ...ends.flatMap((end) => line(point, end, "guide")), ...dot(point, 8, "ghost"), ...caption];
  }

  function drawOverlay() {
    const scene = document.getElementById("scene");
    const overlay = scene.querySelector(":scope > svg") ?? scene.appendChild(document.createElementNS(SVG, "svg"));
    overlay.replaceChildren(...overlayShapes(scene.getBoundingClientRect()));
  }

  document.addEventListener("frugal:drawn", () => {
    if (frugal.actions.drawn()) dropped.clear();
    drawOverlay();
  });

  document.addEventListener("frugal:turned", drawOverlay);

  // ---- The pointer

  // Only the coordinates that the drag has moved are sent, so that it cannot save any other from an old picture.
  const dropOf = ({ name, point, changed }) => ({ do: "drop", name, point: point.map((v, n) => (changed.has(n) ? v : null)) });

  function swallow(event) {
    if (event.cancelable) event.preventDefault();
    event.stopPropagation();
  }

  function follow(event) {
    const lifting = event.shiftKey !== document.getElementById("drag-height").checked && frugal.plot.canLift();
    const axes = lifting ? [2] : frugal.plot.axes();
    if (drag.axes && String(axes) !== String(drag.axes)) {
      // Shift went down or up midway: take a new grip, so that the node does not jump.
      drag.grip = toPixels(drag.point).map((value, n) => value - drag.last[n]);
    }
    Object.assign(drag, { axes, last: [event.clientX, event.clientY] });
    const moved = frugal.plot.fromPixels(drag.point, drag.last.map((value, n) => value + drag.grip[n]), axes);
    drag.point = moved.map((value, n) => (axes.includes(n) ? frugal.plot.snapped(value, n) : value));
    axes.forEach((axis) => drag.changed.add(axis));
    frugal.actions.tryOut(dropOf(drag));
    drawOverlay();
  }

  function finish(kept) {
    if (kept && drag.moved) dropped.set(drag.name, drag.point);
    if (drag.moved) frugal.actions.act(kept ? dropOf(drag) : { do: "refresh" });
    drag = null;
    document.body.classList.remove("dragging");
    drawOverlay();
  }

  const on = (type, listener) => window.addEventListener(type, listener, { capture: true, passive: false });

  on("pointerdown", (event) => {
    const found = !drag && event.button === 0 && frugal.plot.contains(event) && handleAt(event);
    if (!found) return;
    swallow(event);
    document.activeElement?.blur();
    document.getElementById("scene").setPointerCapture(event.pointerId);
    document.body.classList.add("dragging");
    drag = { ...found, pointer: event.pointerId, start: [event.clientX, event.clientY], changed: new Set() };
    frugal.actions.act({ do: "select", name: found.name });
  });

  on("pointermove", (event) => {
    if (!drag && frugal.plot.contains(event)) {
      document.getElementById("scene").classList.toggle("grabbable", !event.buttons && Boolean(handleAt(event)));
    }
    if (drag?.pointer !== event.pointerId) return;
    swallow(event);
    drag.moved ||= Math.hypot(event.clientX - drag.start[0], event.clientY - drag.start[1]) > CLICK_PIXELS;
    if (drag.moved) follow(event);
  });

  for (const type of ["pointerup", "pointercancel"]) {
    on(type, (event) => {
      if (drag?.pointer !== event.pointerId) return;
      swallow(event);
      finish(type === "pointerup");
    });
  }
  on("keydown", (event) => {
    if (!drag) return;
    event.stopPropagation();
    if (event.key === "Escape") finish(false);
  });
  for (const type of ["touchstart", "touchmove", "mousedown", "mousemove"]) on(type, (event) => drag && swallow(event));
})();
