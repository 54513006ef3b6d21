// Lets the user drag the nodes and their arrows in the 3-D scene, which plotly.js does not offer.
// A handle is a point that can be dragged: a node, or the tip of a node's arrow. Routes are drawn here too.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const REACH = { mouse: 16, touch: 28 }; // how near a pointer must be, in pixels
  const NODE_FIRST = 5; // a tip counts as this many pixels farther away, so that its node wins where they overlap
  const CLICK_PIXELS = 3;
  const ON_ROUTE_PIXELS = 8;

  let drag = null;
  let press = null; // where a button went down that may yet add a waypoint
  let dropped = []; // the handles that the figure has yet to show at their new place
  let hasDragged = Boolean(frugal.allTabs.recall("has-dragged"));
  const same = (first, second) => first.node === second.node && !first.start === !second.start;

  // All handles, each where the user last put it.
  function handles() {
    const moved = drag?.moved ? [...dropped, drag] : dropped;
    return frugal.plot.nodes().flatMap(({ name: node, label, look, point: drawn, arrow }) => {
      const placed = (handle) => ({ ...handle, point: moved.findLast((one) => same(one, handle))?.point ?? handle.point });
      const body = placed({ node, label, look, point: drawn });
      if (!arrow) return [body];
      return [body, placed({ node, stub: arrow.stub, start: body.point, point: body.point.map((v, n) => v + arrow.offset[n]) })];
    });
  }

  function handleAt(event) {
    let [best, reach] = [null, REACH[event.pointerType] ?? REACH.mouse];
    for (const handle of handles()) {
      const [x, y] = frugal.plot.toPixels(handle.point);
      const grip = [x - event.clientX, y - event.clientY];
      const distance = Math.hypot(...grip) + (handle.start ? NODE_FIRST : 0);
      if (distance < reach) [best, reach] = [{ ...handle, grip }, distance];
    }
    return best;
  }

  const isOn = (id) => document.getElementById(id).getAttribute("aria-pressed") === "true";
  const drawsRoute = () => isOn("group-route") && isOn("camera-top");

  // The point of the floor under a pixel of the top view.
  function onTheFloor(pixel) {
    const under = frugal.plot.fromPixels([0, 0, frugal.plot.floor()], pixel, [0, 1]);
    return under.map((value, n) => (n < 2 ? frugal.plot.snapped(value, n) : value));
  }

  // In the view Route, a click on the room in the top view adds a waypoint. A dot stands in until the figure has it.
  function addWaypoint([px, py]) {
    const [place, [low, high]] = [onTheFloor([px, py]), frugal.plot.room()];
    const point = place.slice(0, 2);
    const reach = Math.abs(onTheFloor([px + ON_ROUTE_PIXELS, py])[0] - point[0]);
    if (!point.every((value, n) => low[n] <= value && value <= high[n])) return;
    frugal.actions.act({ do: "add-waypoint", point, reach });
    dropped = [...dropped, { node: "new-waypoint", start: place, point: place }];
    drawOverlay();
  }

  function caption({ node, label, start, point }) {
    if (start) return frugal.form.text(node === "ue" ? "velocity" : "turn");
    return `${label} (${point.map((value) => +value.toFixed(4)).join(", ")})`;
  }

  function drawOverlay() {
    const moved = drag?.moved ? [...dropped.filter((one) => !same(one, drag)), { ...drag, caption: caption(drag), cue: drag.snap }] : dropped;
    frugal.overlay.draw(handles(), moved, !hasDragged && !drag?.moved && document.getElementById("player").hidden && !frugal.picture.place());
    document.getElementById("scene").classList.toggle("outdated", dropped.length > 0);
  }

  document.addEventListener("frugal:drawn", () => {
    if (frugal.actions.drawn()) dropped = [];
    drawOverlay();
  });
  document.addEventListener("frugal:turned", drawOverlay);
  document.addEventListener("frugal:filled", () => drag && drawOverlay());

  // Only the coordinates that the drag has moved are sent, so that an outdated picture cannot overwrite the others.
  function actionOf({ node, start, point, changed }) {
    const moved = point.map((value, n) => (changed.has(n) ? value - (start?.[n] ?? 0) : null));
    return start ? { do: "aim", name: node, offset: moved } : { do: "drop", name: node, point: moved };
  }

  function follow(event) {
    const lifting = event.shiftKey !== document.getElementById("drag-height").checked && frugal.plot.canLift();
    const axes = lifting ? [2] : frugal.plot.axes();
    if (drag.axes && String(axes) !== String(drag.axes)) {
      // Shift went down or up midway: measure the pointer's offset again, so that the node does not jump.
      drag.grip = frugal.plot.toPixels(drag.point).map((value, n) => value - drag.last[n]);
    }
    Object.assign(drag, { axes, last: [event.clientX, event.clientY] });
    const moved = frugal.plot.fromPixels(drag.point, drag.last.map((value, n) => value + drag.grip[n]), axes);
    drag.point = moved.map((value, n) => (axes.includes(n) && !drag.start ? frugal.plot.snapped(value, n) : value));
    const snaps = frugal.tools.isTop() && !frugal.tools.isFree(event);
    drag.snap = snaps && frugal.snapping.snapHandle(drag.node, drag.point.slice(0, 2));
    if (drag.snap) drag.point = [...drag.snap.point, drag.point[2]];
    axes.forEach((axis) => drag.changed.add(axis));
    frugal.actions.tryOut(actionOf(drag));
    drawOverlay();
  }

  function finish(kept) {
    if (kept && drag.moved) {
      dropped = [...dropped.filter((one) => !same(one, drag)), drag];
      hasDragged = true;
      frugal.allTabs.keep("has-dragged", true);
    }
    if (drag.moved) frugal.actions.act(kept ? actionOf(drag) : { do: "refresh" });
    drag = null;
    document.body.classList.remove("dragging");
    drawOverlay();
  }

  function swallow(event) {
    if (event.cancelable) event.preventDefault();
    event.stopPropagation();
  }

  const on = (type, listener) => window.addEventListener(type, listener, { capture: true, passive: false });

  on("pointerdown", (event) => {
    const pressed = !drag && event.button === 0 && frugal.plot.contains(event) && !frugal.tools.active();
    const found = pressed && handleAt(event);
    press = pressed && !found && drawsRoute() ? [event.clientX, event.clientY] : null;
    if (!found) return;
    swallow(event);
    document.activeElement?.blur();
    document.getElementById("scene").setPointerCapture(event.pointerId);
    document.body.classList.add("dragging");
    drag = { ...found, pointer: event.pointerId, from: [event.clientX, event.clientY], changed: new Set() };
    // With Shift, plan-selection.js adds a wall or a block to the selection.
    if (!(event.shiftKey && /^(wall|block)/.test(found.node))) frugal.actions.act({ do: "select", name: found.node });
    frugal.folds.openAround(document.getElementById("node-fold"));
  });

  on("pointermove", (event) => {
    if (press && Math.hypot(event.clientX - press[0], event.clientY - press[1]) > CLICK_PIXELS) press = null;
    if (!drag && frugal.plot.contains(event)) {
      document.getElementById("scene").classList.toggle("grabbable", !event.buttons && Boolean(handleAt(event)));
      document.getElementById("scene").classList.toggle("drawable", drawsRoute());
    }
    if (drag?.pointer !== event.pointerId) return;
    swallow(event);
    drag.moved ||= Math.hypot(event.clientX - drag.from[0], event.clientY - drag.from[1]) > CLICK_PIXELS;
    if (drag.moved) follow(event);
  });

  for (const type of ["pointerup", "pointercancel"]) {
    on(type, (event) => {
      if (press && type === "pointerup") addWaypoint(press);
      press = null;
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
  document.addEventListener("keydown", ({ key, target }) => {
    const deletes = ["Delete", "Backspace"].includes(key) && !target.matches("input[type=text], select");
    if (deletes && isOn("group-route")) frugal.actions.act({ do: "remove-waypoint" });
  });
  // A route is begun in the top view.
  document.addEventListener("click", ({ target }) => {
    const begins = target.id === "group-route" && document.getElementById("clear-route").disabled;
    if (begins && !isOn("camera-top")) document.getElementById("camera-top").click();
  });
  // During a drag plotly must not see these events, or it would orbit the camera.
  for (const type of ["touchstart", "touchmove", "mousedown", "mousemove", "mouseenter", "mouseover", "mouseleave", "mouseout"]) {
    on(type, (event) => drag && swallow(event));
  }

  frugal.drag = { handleAt };
})();
