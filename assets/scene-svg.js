// Helpers for the two SVG layers of the scene, scene-axes.js and scene-overlay.js.
// A box has its middle at `x` and `y`, and a `halfWidth` and a `halfHeight`, all in pixels.
(function () {
  "use strict";

  const SVG = "http://www.w3.org/2000/svg";
  const LETTER_PIXELS = 7;
  const LINE_PIXELS = 15;

  // A list that holds the element, or nothing if it lies behind the camera.
  function shape(tag, attributes, text = "") {
    if (Object.values(attributes).some(Number.isNaN)) return [];
    const element = document.createElementNS(SVG, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return [element];
  }

  // Painting a layer is costly without a GPU, so one that would look the same is left as it is.
  function fill(id, shapes) {
    const layer = document.getElementById(id) ?? document.getElementById("scene").appendChild(shape("svg", { id })[0]);
    const same = shapes.length === layer.children.length && shapes.every((one, n) => one.isEqualNode(layer.children[n]));
    if (!same) layer.replaceChildren(...shapes);
  }

  const textBox = (words) => ({ halfWidth: (words.length * LETTER_PIXELS) / 2, halfHeight: LINE_PIXELS / 2 });
  const overlap = (a, b) =>
    Math.max(0, a.halfWidth + b.halfWidth - Math.abs(a.x - b.x)) * Math.max(0, a.halfHeight + b.halfHeight - Math.abs(a.y - b.y));

  function keptWithin(box, [width, height]) {
    const within = (value, half, end) => Math.max(half, Math.min(end - half, value));
    return { ...box, x: within(box.x, box.halfWidth, width), y: within(box.y, box.halfHeight, height) };
  }

  (window.frugal ??= {}).svg = { shape, fill, textBox, overlap, keptWithin };
})();
