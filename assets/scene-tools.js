// Hands the pointer to the tool that is on in the Top view, and draws what the tool shows in an SVG layer.
// A tool has `isOn`, `down`, `up`, `move`, `escape`, `shapes`, `cursor` and `hint`. The pointer's calls get a *spot*:
// the `point` [x, y] under the pointer in metres, and `free`, which is true while the key against snapping is held.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const CLICK_PIXELS = 6; // a quick click slips by a few pixels

  let press = null; // the tool, the pointer and the pixel of a button that is down
  let last = null; // the pointer's latest event over the scene

  const isTop = () => !frugal.plot.canLift();
  const active = () => (isTop() && [frugal.pictureTool, frugal.wallTool].find((tool) => tool.isOn())) || null;
  const isFree = (event) => event.altKey || event.ctrlKey;
  const at = ([x, y]) => frugal.plot.toCanvas([x, y, frugal.plot.floor()]);
  const metresPerPixel = () => 1 / (at([1, 0])[0] - at([0, 0])[0]);

  function spotOf(event, keys = event) {
    const point = frugal.plot.fromPixels([0, 0, frugal.plot.floor()], [event.clientX, event.clientY], [0, 1]);
    return { point: point.slice(0, 2), free: isFree(keys) };
  }

  const line = (from, to, kind) => {
    const [[x1, y1], [x2, y2]] = [at(from), at(to)];
    return frugal.svg.shape("line", { x1, y1, x2, y2, class: kind });
  };
  const dot = (point, r, kind) => frugal.svg.shape("circle", { cx: at(point)[0], cy: at(point)[1], r, class: kind });

  function caption(words, point) {
    const [x, y] = at(point);
    const box = frugal.svg.keptWithin({ ...frugal.svg.textBox(words), x, y: y - 22 }, frugal.plot.size());
    return frugal.svg.shape("text", { x: box.x, y: box.y, class: "caption" }, words);
  }

  function draw() {
    if (!frugal.plot.ready()) return;
    const tool = active();
    frugal.svg.fill("scene-tool", isTop() ? [...frugal.wallTool.shapes(), ...frugal.pictureTool.shapes()] : []);
    document.getElementById("scene").dataset.tool = tool?.cursor() ?? "";
    const hint = document.getElementById("scene-hint");
    if (hint.textContent !== (tool?.hint() ?? "")) hint.textContent = tool?.hint() ?? "";
  }

  function swallow(event) {
    if (event.cancelable) event.preventDefault();
    event.stopPropagation();
  }

  const on = (type, listener) => window.addEventListener(type, listener, { capture: true, passive: false });

  on("pointerdown", (event) => {
    const tool = !press && event.button === 0 && frugal.plot.contains(event) && active();
    if (!tool) return;
    swallow(event);
    document.activeElement?.blur();
    document.getElementById("scene").setPointerCapture(event.pointerId);
    press = { tool, pointer: event.pointerId, pixel: [event.clientX, event.clientY] };
    tool.down(spotOf(event));
    draw();
  });

  on("pointermove", (event) => {
    if (press ? press.pointer !== event.pointerId : !frugal.plot.ready() || !active()) return;
    if (press) swallow(event);
    last = press || frugal.plot.contains(event) ? event : null;
    (press?.tool ?? active()).move(last && spotOf(last));
    draw();
  });

  for (const type of ["pointerup", "pointercancel"]) {
    on(type, (event) => {
      if (press?.pointer !== event.pointerId) return;
      swallow(event);
      const { tool, pixel } = press;
      press = null;
      if (type === "pointercancel") tool.escape();
      else tool.up(spotOf(event), Math.hypot(event.clientX - pixel[0], event.clientY - pixel[1]) > CLICK_PIXELS);
      draw();
    });
  }

  // The spot changes under a pointer at rest when the key against snapping does, and when the view zooms.
  function refresh(keys) {
    if (last && active()) active().move(spotOf(last, keys ?? last));
    draw();
  }

  for (const type of ["keydown", "keyup"]) {
    on(type, (event) => {
      if (!frugal.plot.ready() || !active() || document.querySelector(".menu[open], [data-enlarged]")) return;
      // Alt alone would take the focus to the browser's menu.
      if (event.key === "Alt") event.preventDefault();
      if (["Alt", "Control"].includes(event.key)) refresh(event);
      if (type !== "keydown" || event.key !== "Escape" || event.target.dataset?.field) return;
      active().escape();
      press = null;
      draw();
    });
  }
  // While a tool has the pointer, plotly must not see these events, or it would pan.
  for (const type of ["touchstart", "touchmove", "mousedown", "mousemove", "mouseenter", "mouseover", "mouseleave", "mouseout"]) {
    on(type, (event) => press && swallow(event));
  }
  document.addEventListener("frugal:turned", () => refresh());

  frugal.tools = { active, isTop, isFree, at, metresPerPixel, line, dot, caption, draw };
})();
