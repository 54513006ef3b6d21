// The tool behind "Draw walls", for scene-tools.js. A drag draws one wall, and a chain of clicks one after another.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const AGAIN_PIXELS = 5; // a click this near to the last one ends the chain, as a double click does
  const DOUBLE_CLICK_MS = 500;
  // These actions leave the walls as they are. Any other ends a chain, whose last wall may be gone after it.
  const HARMLESS = ["draw-wall", "refresh", "select", "view", "zoom", "hide"];

  let chain = []; // the corners so far, [x, y] in metres
  let fresh = false; // the button that began the chain is still down
  let closedAt = null; // where a chain has just closed, so that a double click there begins no other
  let lastClick = null; // where the pointer was at the last corner, which may have snapped away from it
  let aim = null; // the snap under the pointer
  let sent = []; // the walls that the figure has yet to show

  const box = () => document.getElementById("draw-walls");

  // The point within the room, rounded to the power of ten below a pixel's size, or to millimetres.
  function tidied(point, pixel) {
    const digits = Math.max(0, Math.min(3, Math.ceil(-Math.log10(pixel))));
    const [low, high] = frugal.plot.room();
    return point.map((value, n) => Math.max(low[n], Math.min(high[n], Number(value.toFixed(digits)))));
  }

  function snapped({ point, free }) {
    const pixel = frugal.tools.metresPerPixel();
    const tidy = tidied(point, pixel);
    const outside = frugal.snapping.distance(tidy, point) > 2 * AGAIN_PIXELS * pixel;
    if (free) return { point: tidy, outside };
    return { ...frugal.snapping.snapEnd(tidy, [...frugal.plot.walls(), ...sent], pixel, chain.at(-1), chain[0]), outside };
  }

  const isNear = (a, b) => frugal.snapping.distance(a, b) < AGAIN_PIXELS * frugal.tools.metresPerPixel();

  function end() {
    [chain, fresh, aim, lastClick] = [[], false, null, null];
  }

  function down(spot) {
    aim = snapped(spot);
    fresh = !chain.length && !(closedAt && performance.now() < closedAt.until && isNear(closedAt.point, spot.point));
    if (fresh) [chain, lastClick] = [[aim.point], spot.point];
  }

  function up(spot, dragged) {
    const [began, from] = [fresh, chain.at(-1)];
    fresh = false;
    if (!from || (began && !dragged)) return;
    const to = snapped(spot).point;
    if (isNear(from, to) || (!began && isNear(lastClick ?? from, spot.point))) return end();
    sent.push([from, to]);
    chain.push(to);
    lastClick = spot.point;
    frugal.actions.act({ do: "draw-wall", ends: [from, to].map((point) => [...point, 0]) });
    frugal.folds.openAround(document.getElementById("node-fold"));
    if (!began && !frugal.snapping.isSame(to, chain[0])) return;
    closedAt = began ? null : { point: spot.point, until: performance.now() + DOUBLE_CLICK_MS };
    end();
  }

  function shapes() {
    const { line, dot, caption } = frugal.tools;
    const path = (walls) => walls.map((wall) => `M${wall.map(frugal.tools.at).join("L")}`).join("");
    const traced = frugal.picture.place() ? frugal.plot.walls() : [];
    const drawn = frugal.svg.shape("path", { d: path([...traced, ...sent]), class: "traced" });
    if (frugal.tools.active() !== frugal.wallTool) return drawn;
    const from = chain.at(-1);
    if (from) drawn.push(...dot(from, 4, "ghost"));
    if (!aim) return drawn;
    if (from) drawn.push(...line(from, aim.point, "ghost"));
    if (from) drawn.push(...caption(`${frugal.snapping.distance(from, aim.point).toFixed(2)} m`, aim.point));
    return [...drawn, ...frugal.snapping.cue(aim), ...dot(aim.point, 4, "ghost")];
  }

  function hint() {
    if (aim?.outside) return "Walls stop at the room's sides. Make the room larger to draw here.";
    if (chain.length) return "Click the next corner. Escape or a double click ends. Hold Alt not to snap.";
    return "Click from corner to corner, or drag one wall. The right button pans.";
  }

  document.addEventListener("frugal:drawn", () => {
    if (frugal.actions.drawn()) sent = [];
    frugal.tools.draw();
  });
  // Undo takes back the chain's last wall, and the chain goes on from the corner before.
  document.addEventListener("frugal:acted", ({ detail }) => {
    if (HARMLESS.includes(detail.do)) return;
    if (detail.do === "undo") sent.pop();
    chain = detail.do === "undo" ? chain.slice(0, -1) : [];
    [aim, lastClick] = [null, null];
    frugal.tools.draw();
  });
  document.addEventListener("click", ({ target }) => {
    if (target !== box() && !target.closest("[data-camera]:not(#camera-top)")) return;
    end();
    frugal.tools.draw();
  });

  frugal.wallTool = {
    isOn: () => box().checked,
    cursor: () => "crosshair",
    move: (spot) => (aim = spot && snapped(spot)),
    // Escape ends the chain, and then switches the tool off.
    escape() {
      if (!chain.length) box().checked = false;
      end();
    },
    down,
    up,
    end,
    shapes,
    hint,
  };
})();
