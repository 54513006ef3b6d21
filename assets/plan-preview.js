// The preview of a dropped drawing. It asks callbacks/drawing_routes.py for the floor plan after each choice.
// Nothing changes in the scene until Adopt sends the choices as an action.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const TYPING_MS = 350;
  const CONFIG = { displayModeBar: false, scrollZoom: true, responsive: true, showTips: false, doubleClick: "reset" };

  let name = null; // the server's name for the drawing of the open dialog
  let shown = null; // the choices that the dialog shows a plan for, as JSON
  let asking = null; // the name of the drawing for which a preview is under way
  let typing = null;

  const part = (id) => document.getElementById(`plan-${id}`);
  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  const rows = () => [...part("layers").children].map((row) => ({ box: row.querySelector("input"), list: row.querySelector("select") }));
  const unitName = (unit) => [...part("units").options].find(({ value }) => value === unit)?.text ?? unit;
  const isDrawing = (file) => /\.(dxf|dwg|pdf)$/i.test(file.name);

  function choices() {
    const layers = Object.fromEntries(rows().filter(({ box }) => box.checked).map(({ box, list }) => [box.value, list.value]));
    return { layers, units: part("units").value, scale: part("scale").value, height: part("height").value, keep: part("keep").checked };
  }

  async function ask(route, body) {
    try {
      const response = await frugal.actions.post(route, { name, ...body }, { withHistory: false });
      return response.ok ? await response.json() : { fault: `The server refused the drawing with status ${response.status}.` };
    } catch {
      return { fault: "The server does not answer. Try again when it is back." };
    }
  }

  function layerRow({ name: layer, count, ticked }) {
    const materials = part("layers").dataset.materials.split(" ").map((material) => new Option(material));
    const list = element("select", { ariaLabel: `Material of ${layer}`, hidden: !ticked }, new Option("auto", ""), ...materials);
    const label = element("label", {}, element("input", { type: "checkbox", value: layer, checked: ticked, disabled: !count }), layer);
    return element("div", {}, label, element("span", {}, count.toLocaleString("en")), list);
  }

  // Show a plan, or in its place the `fault` or other `words`.
  function show({ figure, size = "", counts = "", units, materials = {}, height, notices = [], fault, likely = [], words = fault }) {
    part("message").hidden = Boolean(figure);
    part("words").textContent = words ?? "";
    part("likely").replaceChildren(...likely.map((unit) => element("button", { value: unit }, `Use ${unitName(unit)}`)));
    part("size").textContent = size;
    part("counts").textContent = figure ? `${counts}, read in ${unitName(units)}` : "";
    part("notices").replaceChildren(...notices.map((notice) => element("div", { className: "caution" }, notice)));
    for (const { box, list } of rows()) if (!list.value) list.options[0].text = Object.hasOwn(materials, box.value) ? `auto: ${materials[box.value]}` : "auto";
    if (height && !part("height").value) part("height").placeholder = height;
    if (!figure) return window.Plotly?.purge(part("chart"));
    // The zoom stays while the plan's size does.
    const layout = { ...figure.layout, dragmode: "pan", hovermode: false, uirevision: size };
    window.Plotly.react(part("chart"), figure.data, layout, CONFIG).then((chart) => window.Plotly.Plots.resize(chart));
  }

  // Adopt is offered only for the very choices whose plan is shown.
  function markOutdated(outdated) {
    part("dialog").toggleAttribute("data-outdated", outdated);
    part("adopt").disabled = outdated || !part("message").hidden;
  }

  async function update() {
    clearTimeout(typing);
    const own = name;
    if (asking === own) return;
    asking = own;
    while (own === name && shown !== JSON.stringify(choices())) {
      markOutdated(true);
      const asked = choices();
      const answer = await ask("preview-plan", { choices: asked });
      if (own !== name) return;
      if (JSON.stringify(asked) !== JSON.stringify(choices())) continue;
      shown = JSON.stringify(asked);
      show(answer);
    }
    asking = null;
    markOutdated(false);
  }

  // `encode` gives the file in the form of an upload.
  async function open(file, encode) {
    const limit = Number(part("dialog").dataset.bytes);
    if (file.size > limit && /\.dxf$/i.test(file.name)) {
      const megabytes = (bytes) => Math.ceil(bytes / 2 ** 20);
      return frugal.notify(`${file.name} takes ${megabytes(file.size)} MB, and the limit is ${megabytes(limit)} MB. Save the walls' layers alone.`);
    }
    close();
    frugal.notify("");
    const own = (name = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join(""));
    shown = null;
    part("title").textContent = `Floor plan from ${file.name}`;
    part("layers").replaceChildren();
    for (const id of ["units", "scale", "height"]) part(id).value = "";
    part("keep").checked = false;
    part("choices").disabled = true;
    show({ words: `Reading ${file.name}…` });
    markOutdated(true);
    part("dialog").showModal();
    // A large DWG or PDF is refused by its start.
    const start = file.size > limit ? new File([file.slice(0, 4096)], file.name) : file;
    const upload = await encode(start).catch(() => null);
    await frugal.actions.done();
    if (own !== name) return;
    const { layers, fault } = upload ? await ask("read-drawing", { file: upload }) : { fault: `The browser cannot read ${file.name}.` };
    if (own !== name) return;
    if (fault) {
      close();
      return frugal.notify(fault);
    }
    part("layers").replaceChildren(...layers.map(layerRow));
    part("choices").disabled = false;
    show({ words: "Finding the walls…" });
    update();
  }

  // An adopted drawing stays on the server until its action has been carried out.
  function close(adopted = false) {
    if (!name) return;
    const body = JSON.stringify({ name });
    name = null;
    clearTimeout(typing);
    part("dialog").close();
    const release = () => navigator.sendBeacon("_frugal/close-drawing", new Blob([body], { type: "application/json" }));
    if (adopted) frugal.actions.done().then(release);
    else release();
  }

  function adopt() {
    frugal.actions.act({ do: "adopt-plan", name, choices: JSON.parse(shown) });
    close(true);
    frugal.plot.setView("top");
  }

  const inDialog = ({ target }) => Boolean(name && target.closest?.("#plan-dialog"));
  document.addEventListener("click", (event) => {
    const { target } = event;
    if (!inDialog(event)) return;
    if (target.id === "plan-cancel") close();
    if (target.id === "plan-adopt") adopt();
    if (target.matches("#plan-likely button")) {
      part("units").value = target.value;
      update();
    }
  });
  document.addEventListener("input", (event) => {
    if (!inDialog(event)) return;
    for (const { box, list } of rows()) list.hidden = !box.checked;
    markOutdated(true);
    clearTimeout(typing);
    typing = setTimeout(update, event.target.type === "text" ? TYPING_MS : 0);
  });
  // The page's keys, such as Ctrl+Z and Delete, must not edit the scene behind the dialog.
  window.addEventListener(
    "keydown",
    (event) => {
      if (!name) return;
      event.stopImmediatePropagation();
      if (event.key === "Enter" && event.target.type === "text") update();
    },
    true,
  );
  document.addEventListener("close", ({ target }) => target.id === "plan-dialog" && !target.open && close(), true);
  window.addEventListener("pagehide", () => close());

  frugal.planPreview = { isDrawing, open, close };
})();
