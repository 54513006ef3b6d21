// Helpers for the SVG layers of the scene: scene-axes.js, scene-overlay.js and route-player.js.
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

  const isAlike = (a, b) => a.tagName === b.tagName && String(a.getAttributeNames()) === String(b.getAttributeNames());

  // Painting a layer is costly without a GPU, and new elements have the whole page's styles worked out again. So the
  // layer keeps its elements where it can, and only their values change.
  function fill(id, shapes) {
    const layer = document.getElementById(id) ?? document.getElementById("scene").appendChild(shape("svg", { id })[0]);
    const old = [...layer.children];
    if (shapes.length !== old.length || !shapes.every((one, n) => isAlike(one, old[n]))) return layer.replaceChildren(...shapes);
    shapes.forEach((one, n) => {
      for (const { name, value } of one.attributes) if (old[n].getAttribute(name) !== value) old[n].setAttribute(name, value);
      if (old[n].textContent !== one.textContent) old[n].textContent = one.textContent;
    });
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
