// The bar of the picture to trace, and its tool for scene-tools.js, which marks a known length or moves the picture.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const METRES = { "": 1, m: 1, cm: 0.01, mm: 0.001, ft: 0.3048, "'": 0.3048, in: 0.0254, '"': 0.0254 };
  const NUMBER = String.raw`(\d+\.?\d*|\.\d+)`;
  const LEAST_MARK_PIXELS = 12;
  const [LEAST_WIDTH_M, MOST_WIDTH_M] = [0.5, 5000];

  let mode = null; // "mark", "move" or null
  let marks = []; // the ends of the known length, [x, y] in metres
  let fresh = false; // the button that set the first mark is still down
  let pointer = null;
  let grip = null; // where the picture was taken hold of, and where its centre was then

  const part = (name) => document.getElementById(`picture-${name}`);
  const figures = (metres) => String(Number(metres.toPrecision(4)));

  // The metres in a text such as "4.2", "420 cm" or "13 ft 9 in", or NaN.
  function metresIn(text) {
    const plain = text.trim().toLowerCase().replace(/[′’]/g, "'").replace(/[″”]/g, '"');
    const [, feet, inches] = plain.match(`^${NUMBER} *(?:ft|')[ -]*${NUMBER} *(?:in|")?$`) ?? [];
    if (feet) return feet * METRES.ft + inches * METRES.in;
    const [, number, unit] = plain.match(`^${NUMBER} *(m|cm|mm|ft|in|'|"|)$`) ?? [];
    return number * METRES[unit];
  }

  function showBar() {
    const place = frugal.picture.place();
    part("bar").hidden = !place;
    frugal.tools.draw();
    if (!place) return;
    for (const name of ["mark", "move"]) part(name).setAttribute("aria-pressed", mode === name);
    part("fit").disabled = !place.scaled;
    part("fade").value = Math.round(100 * (1 - place.opacity));
    part("form").hidden = marks.length < 2;
    part("name").textContent = place.name;
    part("size").textContent = place.scaled ? `${frugal.picture.size().map(figures).join(" x ")} m` : "not to scale";
    part("size").classList.toggle("unscaled", !place.scaled);
  }

  function start(next) {
    [mode, marks, fresh, grip, pointer] = [next, [], false, null, null];
    frugal.wallTool.end();
    if (next) document.getElementById("draw-walls").checked = false;
    showBar();
  }

  function refuse(message) {
    part("fault").textContent = message;
    part("length").setAttribute("aria-invalid", Boolean(message));
  }

  // The first length puts the picture's lower left corner on the room's. A later one keeps the first mark in its place.
  function applyLength() {
    const [metres, { width, scaled }] = [metresIn(part("length").value), frugal.picture.place()];
    if (metres === 0) return refuse("The length must be above zero.");
    if (!(metres > 0)) return refuse("Type a length such as 4.2, 420 cm or 13 ft 9 in, with a point for decimals.");
    const factor = metres / frugal.snapping.distance(...marks);
    if (width * factor < LEAST_WIDTH_M || width * factor > MOST_WIDTH_M) {
      return refuse(`The picture would be ${figures(width * factor)} m wide. A number without a unit is in metres.`);
    }
    const slope = Math.atan2(marks[1][1] - marks[0][1], marks[1][0] - marks[0][0]);
    const straightening = Math.round(slope / (Math.PI / 2)) * (Math.PI / 2) - slope;
    frugal.picture.rescale(marks[0], factor, part("straighten").checked ? straightening : 0);
    if (!scaled) {
      const [[corner], [low]] = [frugal.picture.extent(), frugal.plot.room()];
      frugal.picture.change({ centre: frugal.picture.place().centre.map((value, n) => value + low[n] - corner[n]) });
      frugal.notify("The picture is to scale. Press Fit room, and switch Draw walls on to trace it.", "info");
    }
    start(null);
    frugal.plot.setView("top");
  }

  function down({ point }) {
    if (mode === "move") return void (grip = { point, centre: frugal.picture.place().centre });
    fresh = marks.length !== 1;
    if (fresh) marks = [point];
    showBar();
  }

  function move(spot) {
    pointer = spot?.point;
    if (grip && pointer) frugal.picture.change({ centre: grip.centre.map((value, n) => value + pointer[n] - grip.point[n]) });
  }

  function up({ point }, dragged) {
    grip = null;
    if (mode !== "mark" || marks.length !== 1 || (fresh && !dragged)) return;
    if (frugal.snapping.distance(marks[0], point) < LEAST_MARK_PIXELS * frugal.tools.metresPerPixel()) return;
    marks.push(point);
    refuse("");
    part("straighten").checked = false;
    showBar();
    // The form stands at the scene's edge that is farther from the marks.
    const middle = (frugal.tools.at(marks[0])[1] + frugal.tools.at(marks[1])[1]) / 2;
    part("form").classList.toggle("low", middle < frugal.plot.size()[1] / 2);
    Object.assign(part("length"), { value: "" }).focus();
  }

  function escape() {
    if (grip) frugal.picture.change({ centre: grip.centre });
    start(marks.length ? mode : null);
  }

  function shapes() {
    if (mode !== "mark" || !marks.length) return [];
    const { line, dot, caption } = frugal.tools;
    const ends = [marks[0], marks[1] ?? pointer ?? marks[0]];
    const measured = frugal.picture.place().scaled ? caption(`${frugal.snapping.distance(...ends).toFixed(2)} m`, ends[1]) : [];
    return [...line(...ends, "mark"), ...ends.flatMap((end) => dot(end, 5, "mark")), ...measured];
  }

  function hint() {
    if (mode === "move") return "Drag the picture. The walls stay where they are.";
    return ["Click one end of a length that you know. The wheel zooms.", "Click its other end.", ""][marks.length];
  }

  const CLICKS = {
    "picture-mark": () => start(mode === "mark" ? null : "mark"),
    "picture-move": () => start(mode === "move" ? null : "move"),
    "picture-apply": applyLength,
    "picture-cancel": () => start(null),
    "draw-walls": () => start(null),
    "picture-fit"() {
      start(null);
      frugal.actions.act({ do: "fit-room", corners: frugal.picture.extent() });
      frugal.plot.setView("top");
    },
    "picture-remove"() {
      start(null);
      frugal.picture.remove();
      frugal.plot.setView("top");
    },
  };
  document.addEventListener("click", ({ target }) => CLICKS[target.id]?.());
  document.addEventListener("input", ({ target }) => {
    if (target.id === "picture-fade") frugal.picture.change({ opacity: 1 - target.value / 100 });
  });
  // The keys in the length's field are its own, and not the page's Undo.
  document.addEventListener(
    "keydown",
    (event) => {
      if (!event.target.matches?.("#picture-form input")) return;
      event.stopPropagation();
      if (event.key === "Enter") applyLength();
    },
    true,
  );
  document.addEventListener("frugal:picture", showBar);

  frugal.pictureTool = {
    isOn: () => Boolean(mode),
    cursor: () => (mode === "move" ? "move" : "crosshair"),
    start,
    down,
    move,
    up,
    escape,
    shapes,
    hint,
  };
})();
