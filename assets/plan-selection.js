// Selects walls and blocks: by a click on one in the scene, more of them with Shift, and by a box in the Top view.
// They are picked from the plan's own coordinates, so a plan of thousands needs no element for each.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const CLICK_PIXELS = 4;
  const REACH = { mouse: 7, touch: 16 }; // how near to a top edge a pointer must be, in pixels

  let press = null; // the `event` of a button that is down, and whether it has `moved` or draws a `box`

  const act = (action) => frugal.actions.act(action);
  const isOn = (id) => document.getElementById(id).getAttribute("aria-pressed") === "true";
  const isTop = () => !frugal.plot.canLift();
  const isObstacle = (name) => /^(wall|block)/.test(name);
  const unfold = () => frugal.folds.openAround(document.getElementById("node-fold"));

  function onCanvas({ clientX, clientY }) {
    const { left, top } = document.getElementById("scene-plot").getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  function distanceTo([x, y], [x0, y0], [x1, y1]) {
    const [dx, dy] = [x1 - x0, y1 - y0];
    const share = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
    return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
  }

  const sidesOf = (corners) => corners.map((corner, n) => [corner, corners[(n + 1) % corners.length]]);

  function holds(corners, [x, y]) {
    const turns = sidesOf(corners).map(([[x0, y0], [x1, y1]]) => (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0));
    return turns.every((turn) => turn > 0) || turns.every((turn) => turn < 0);
  }

  // The name of the wall or block under a pointer. Of several, it is the one whose top edge is nearest.
  function obstacleAt(event) {
    const { walls, blocks, heights } = frugal.plot.plan();
    const [pixel, reach] = [onCanvas(event), REACH[event.pointerType] ?? REACH.mouse];
    let [best, least] = [null, Infinity];
    [...walls, ...blocks].forEach((corners, index) => {
      const [foot, top] = heights[index].map((z) => corners.map((corner) => frugal.plot.toCanvas([...corner, z])));
      const distance = Math.min(...sidesOf(top).map((side) => distanceTo(pixel, ...side)));
      if (!(distance < least)) return;
      const faces = [top, ...sidesOf(top).map((side, n) => [...side, ...sidesOf(foot)[n].toReversed()])];
      if (distance > reach && !faces.some((face) => holds(face, pixel))) return;
      [best, least] = [index < walls.length ? `wall${index + 1}` : `block${index - walls.length + 1}`, distance];
    });
    return best;
  }

  function click(event) {
    const name = obstacleAt(event);
    if (name) {
      act({ do: event.shiftKey ? "select-more" : "select", name });
      unfold();
    } else if (!event.shiftKey && hasSelection()) {
      act({ do: "select", name: "ue" });
    }
  }

  const hasSelection = () => !document.getElementById("remove-obstacle").hidden;

  function drawBox(from, to) {
    const [[x0, y0], [x1, y1]] = [onCanvas(from), onCanvas(to)];
    const place = { x: Math.min(x0, x1), y: Math.min(y0, y1), width: Math.abs(x1 - x0), height: Math.abs(y1 - y0) };
    frugal.svg.fill("scene-box", frugal.svg.shape("rect", place));
  }

  function selectBox(...events) {
    const under = ({ clientX, clientY }) => frugal.plot.fromPixels([0, 0, frugal.plot.floor()], [clientX, clientY], [0, 1]);
    act({ do: "select-box", corners: events.map((event) => under(event).slice(0, 2)) });
    unfold();
  }

  function end() {
    if (press?.box) frugal.svg.fill("scene-box", []);
    press = null;
  }

  // No other script, and not plotly, may see the event.
  function take(event) {
    if (event.cancelable) event.preventDefault();
    event.stopImmediatePropagation();
  }

  const on = (type, listener) => window.addEventListener(type, listener, { capture: true, passive: false });

  on("pointerdown", (event) => {
    end();
    if (event.button !== 0 || !frugal.plot.contains(event) || frugal.tools.active()) return;
    // In the view Route, a plain click in the Top view adds a waypoint.
    if (isTop() && isOn("group-route") && !event.shiftKey) return;
    const handle = frugal.drag.handleAt(event);
    if (handle && !(event.shiftKey && isObstacle(handle.node))) return;
    press = { event, box: event.shiftKey && isTop() };
    if (!press.box) return;
    take(event);
    document.activeElement?.blur();
    document.getElementById("scene").setPointerCapture(event.pointerId);
  });

  on("pointermove", (event) => {
    if (press?.event.pointerId !== event.pointerId) return;
    press.moved ||= Math.hypot(event.clientX - press.event.clientX, event.clientY - press.event.clientY) > CLICK_PIXELS;
    if (!press.box) return;
    take(event);
    if (press.moved) drawBox(press.event, event);
  });

  on("pointerup", (event) => {
    if (press?.event.pointerId !== event.pointerId) return;
    if (!press.moved) click(event);
    else if (press.box) selectBox(press.event, event);
    end();
  });
  on("pointercancel", end);
  // While a box is drawn plotly must not see these events, or it would turn the camera.
  for (const type of ["mousedown", "mousemove", "mouseenter", "mouseover", "mouseleave", "mouseout"]) {
    on(type, (event) => press?.box && take(event));
  }

  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape") end();
    const deletes = ["Delete", "Backspace"].includes(key) && !target.matches("input[type=text], select");
    if (deletes && hasSelection() && !document.querySelector("dialog[open]")) act({ do: "remove-obstacle" });
  });

  // In the list, Shift adds a wall, a block or a group to the selection.
  on("click", (event) => {
    const name = event.target.closest?.("#objects [data-name]")?.dataset.name;
    if (!name || !isObstacle(name)) return;
    unfold();
    if (!event.shiftKey) return;
    take(event);
    act({ do: "select-more", name });
  });
})();
