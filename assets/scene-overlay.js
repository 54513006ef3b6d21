// Draws the SVG layer over the scene: the nodes' names, the arrows' handles, and the ghost of what is being dragged.
// A redraw of the scene is far too slow to follow the pointer, so this lightweight marker follows it instead.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const SVG = "http://www.w3.org/2000/svg";
  const LETTER_PIXELS = 7;
  const LINE_PIXELS = 15;
  // Where a name may stand around its node, the best place first.
  const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1], [0, -2], [0, 2]];

  function shape(tag, attributes, text = "") {
    if (Object.values(attributes).some(Number.isNaN)) return [];
    const element = document.createElementNS(SVG, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return [element];
  }

  const line = ([x1, y1], [x2, y2], kind) => shape("line", { x1, y1, x2, y2, class: kind });
  const dot = ([cx, cy], r, kind) => shape("circle", { cx, cy, r, class: kind });
  const square = ([x, y], half) => ({ x, y, halfWidth: half, halfHeight: half });
  const overlap = (a, b) =>
    Math.max(0, a.halfWidth + b.halfWidth - Math.abs(a.x - b.x)) * Math.max(0, a.halfHeight + b.halfHeight - Math.abs(a.y - b.y));

  // Place a text beside a pixel, inside the frame, where it overlaps the boxes in `taken` least. Its box joins `taken`.
  function text(words, [x, y], taken, frame, kind) {
    if (!(x >= 0 && x <= frame.width && y >= 0 && y <= frame.height)) return [];
    const [halfWidth, halfHeight] = [(words.length * LETTER_PIXELS) / 2, LINE_PIXELS / 2];
    const within = (value, half, end) => Math.max(half, Math.min(end - half, value));
    const boxes = SIDES.map(([right, down]) => ({
      x: within(x + right * (halfWidth + 12), halfWidth, frame.width),
      y: within(y + down * (halfHeight + 11), halfHeight, frame.height),
      halfWidth,
      halfHeight,
    }));
    const costs = boxes.map((box) => taken.reduce((sum, other) => sum + overlap(box, other), 0));
    const best = boxes[costs.indexOf(Math.min(...costs))];
    taken.push(best);
    return shape("text", { x: best.x, y: best.y, class: kind }, words);
  }

  function ghost({ node, start, point }, handles, at) {
    if (start) return [...line(at(start), at(point), "ghost"), ...dot(at(point), 6, "ghost")];
    const isPanel = (name) => name.startsWith("ris");
    const hasRays = (name) => /^(ue|bs|ris)/.test(name);
    const others = handles.filter((other) => hasRays(node) && hasRays(other.node));
    const linked = others.filter((other) => !other.start && other.node !== node && !(isPanel(other.node) && isPanel(node)));
    const ends = [[point[0], point[1], frugal.plot.floor()], ...linked.map((other) => other.point)];
    return [...ends.flatMap((end) => line(at(point), at(end), "guide")), ...dot(at(point), 8, "ghost")];
  }

  // A handle has its `node` and `point`, and an arrow's has a `start` too. `moved` are those that the scene has yet
  // to draw where they now are, and may have a `caption`.
  function draw(handles, moved) {
    const scene = document.getElementById("scene");
    const frame = scene.getBoundingClientRect();
    const at = (point) => frugal.plot.toPixels(point).map((value, n) => value - [frame.left, frame.top][n]);
    const shapes = [];
    const taken = [];
    for (const { start, point, stub, node } of handles) {
      taken.push(square(at(point), start ? 7 : 10));
      if (!start) continue;
      taken.push(square(at(point.map((value, n) => (value + start[n]) / 2)), 4));
      if (stub) shapes.push(...line(at(start), at(point), "stub"));
      shapes.push(...dot(at(point), 5.5, node === "ue" ? "tip velocity" : "tip"));
    }
    for (const handle of moved) {
      shapes.push(...ghost(handle, handles, at));
      if (handle.caption) shapes.push(...text(handle.caption, at(handle.point), taken, frame, "caption"));
    }
    for (const label of frugal.plot.labels()) shapes.push(...text(label.text, at(label.point), taken, frame, "name"));
    const overlay = scene.querySelector(":scope > svg") ?? scene.appendChild(document.createElementNS(SVG, "svg"));
    overlay.replaceChildren(...shapes);
  }

  frugal.overlay = { draw };
})();
