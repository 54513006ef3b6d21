// Draws the SVG layer over the scene: the nodes with their names, the arrows' handles, and the guides of a drag.
// A redraw of the 3-D figure is far too slow to follow the pointer, so the nodes are drawn here and not in it.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  // Where a name may stand around its node, the best place first.
  const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1], [0, -2], [0, 2]];
  const ABOVE_OR_BELOW = [[0, -1], [0, -1.5], [0, 1], [0, 1.5]];
  // A name keeps clear of its marker or its panel, and the invitation of the estimates around the UE.
  const GAP_PIXELS = { node: 11, panel: 17, invitation: 36 };
  const INVITATION = "Drag the UE";

  const at = (point) => frugal.plot.toCanvas(point);
  const isPanel = (name) => name.startsWith("ris");
  const waypointNumber = (name) => Number(name.match(/^waypoint(\d+)/)?.[1]);
  const shape = (...parts) => frugal.svg.shape(...parts);
  const line = ([x1, y1], [x2, y2], kind) => shape("line", { x1, y1, x2, y2, class: kind });
  const dot = ([cx, cy], r, kind) => shape("circle", { cx, cy, r, class: kind });
  const square = ([x, y], half) => ({ x, y, halfWidth: half, halfHeight: half });

  function marker({ node, point, look: { symbol, size, colour } }) {
    const [x, y] = at(point);
    const common = { fill: colour, class: "node", "data-node": node };
    if (symbol === "circle") return shape("circle", { cx: x, cy: y, r: size / 2, ...common });
    const half = (symbol === "square" ? 0.6 : 0.5) * size;
    const transform = `rotate(${symbol === "diamond" ? 45 : 0} ${x} ${y})`;
    return shape("rect", { x: x - half, y: y - half, width: 2 * half, height: 2 * half, transform, ...common });
  }

  // Place a box `gap` from a pixel, on the canvas, where it overlaps the boxes in `taken` least. It then joins them.
  function placed(box, [x, y], gap, taken, sides = SIDES) {
    const size = frugal.plot.size();
    if (!(x >= 0 && x <= size[0] && y >= 0 && y <= size[1])) return null;
    const beside = ([right, down]) => ({ ...box, x: x + right * (box.halfWidth + gap), y: y + down * (box.halfHeight + gap) });
    const boxes = sides.map((side) => frugal.svg.keptWithin(beside(side), size));
    const costs = boxes.map((one) => taken.reduce((sum, other) => sum + frugal.svg.overlap(one, other), 0));
    taken.push(boxes[costs.indexOf(Math.min(...costs))]);
    return taken.at(-1);
  }

  function text(words, point, taken, kind, gap = GAP_PIXELS.node) {
    const box = placed(frugal.svg.textBox(words), at(point), gap, taken);
    return box ? shape("text", { x: box.x, y: box.y, class: kind }, words) : [];
  }

  function invitation(point, taken) {
    const padded = { halfWidth: frugal.svg.textBox(INVITATION).halfWidth + 11, halfHeight: 11 };
    const box = placed(padded, at(point), GAP_PIXELS.invitation, taken, ABOVE_OR_BELOW);
    if (!box) return [];
    const { x, y, halfWidth, halfHeight } = box;
    const plate = { x: x - halfWidth, y: y - halfHeight, width: 2 * halfWidth, height: 2 * halfHeight, rx: halfHeight };
    return [
      ...line(at(point), [x, y], "invitation"),
      ...shape("rect", { ...plate, class: "invitation" }),
      ...shape("text", { x, y, class: "invitation" }, INVITATION),
    ];
  }

  // The lines that stand in for an arrow, or for a node's rays, a waypoint's legs and a plumb line, until the figure has them.
  function guides({ node, start, point }, handles) {
    if (start) return [...line(at(start), at(point), "ghost"), ...dot(at(point), 6, "ghost")];
    const hasRays = (name) => /^(ue|bs|ris)/.test(name);
    const others = handles.filter((other) => hasRays(node) && hasRays(other.node));
    const linked = others.filter((other) => !other.start && other.node !== node && !(isPanel(other.node) && isPanel(node)));
    const beside = handles.filter((other) => Math.abs(waypointNumber(other.node) - waypointNumber(node)) === 1);
    const ends = [[point[0], point[1], frugal.plot.floor()], ...[...linked, ...beside].map((other) => other.point)];
    return ends.flatMap((end) => line(at(point), at(end), "guide"));
  }

  // A handle has its `node` and `point`, and an arrow's has a `start` too. `moved` are those that the figure has yet
  // to show where they now are, and may have a `caption` and a snap's `cue`.
  // `inviting` puts the invitation in place of the UE's name.
  function draw(handles, moved, inviting) {
    const shapes = moved.flatMap((handle) => guides(handle, handles));
    const taken = frugal.axes.draw();
    const bodies = handles.filter(({ start }) => !start);
    for (const { start, point, stub, node } of handles) {
      taken.push(square(at(point), start ? 7 : 10));
      if (!start) continue;
      taken.push(square(at(point.map((value, n) => (value + start[n]) / 2)), 4));
      if (stub) shapes.push(...line(at(start), at(point), "stub"));
      shapes.push(...dot(at(point), 5.5, node === "ue" ? "tip velocity" : "tip"));
    }
    shapes.push(...bodies.toReversed().flatMap(marker));
    shapes.push(...moved.flatMap(({ cue }) => (cue ? frugal.snapping.cue(cue) : [])));
    const captioned = moved.find(({ caption }) => caption);
    if (captioned) shapes.push(...text(captioned.caption, captioned.point, taken, "caption"));
    for (const { node, label, point } of bodies) {
      if (!label || (node === captioned?.node && !captioned.start)) continue;
      if (inviting && node === "ue") shapes.push(...invitation(point, taken));
      else shapes.push(...text(label, point, taken, "name", isPanel(node) ? GAP_PIXELS.panel : GAP_PIXELS.node));
    }
    for (const label of frugal.plot.otherLabels()) shapes.push(...text(label.text, label.point, taken, "name"));
    frugal.svg.fill("scene-overlay", shapes);
  }

  frugal.overlay = { draw };
})();
