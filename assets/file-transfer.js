// Uploads the files that are opened or dropped, downloads exports, and copies the link to the scene.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});

  function base64(file) {
    return new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve({ name: file.name, data: reader.result.split(",")[1] ?? "" });
      reader.onerror = reject;
      reader.readAsDataURL(file);
    });
  }

  // A picture to trace stays in the browser, and a drawing goes to its preview. Both come after a scenario beside them.
  async function upload(all, action = "open") {
    const pictures = action === "open" ? all.filter(frugal.picture.isPicture) : [];
    const drawings = action === "open" ? all.filter(frugal.planPreview.isDrawing) : [];
    const plans = [...pictures, ...drawings];
    if (all.length) frugal.planPreview.close();
    if (plans.length > 1) return frugal.notify("Open one picture or drawing at a time.");
    await send(all.filter((file) => !plans.includes(file)), action);
    if (pictures.length) await frugal.picture.open(pictures[0]);
    if (drawings.length) frugal.planPreview.open(drawings[0], base64);
  }

  async function send(files, action) {
    const limit = Number(document.querySelector("[data-limit]").dataset.limit);
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (size > limit) {
      const megabytes = (bytes) => Math.ceil(bytes / 2 ** 20);
      frugal.notify(`The files take ${megabytes(size)} MB, and the page's limit is ${megabytes(limit)} MB. Use the frugal command.`);
    } else if (files.length) {
      if (size > 2 ** 22) frugal.notify(`Opening ${files.map(({ name }) => name).join(", ")}.`, "info");
      try {
        frugal.actions.act({ do: action, files: await Promise.all(files.map(base64)) });
      } catch {
        frugal.notify("The browser cannot read these files. Drop files, not folders.");
      }
    }
  }

  const picker = Object.assign(document.createElement("input"), { type: "file", multiple: true, hidden: true, id: "picker" });
  picker.addEventListener("change", () => upload([...picker.files], picker.action).then(() => Object.assign(picker, { value: "", action: undefined })));
  document.body.appendChild(picker);

  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") upload([...event.dataTransfer.files]);
    });
  }

  // Describes the file that a button downloads, for frugal/dashboard/views/downloads.py.
  function wishOf(button) {
    const [kind, slot] = [button.dataset.download, button.closest(".slot")];
    if (slot) return { kind, slot: Number(slot.id.split("-")[1]) };
    return kind.startsWith("scene-") ? { kind, ...frugal.plot.direction() } : { kind };
  }

  async function download(button) {
    const wish = wishOf(button);
    const source = button.closest(".menu")?.firstElementChild ?? button;
    source.classList.add("working");
    try {
      await frugal.actions.done();
      const response = await frugal.actions.post("download", { wish });
      const name = response.headers.get("Content-Disposition")?.match(/filename="?([^";]+)/)[1];
      if (!name) return frugal.notify((await response.json()).error);
      const href = URL.createObjectURL(await response.blob());
      Object.assign(document.createElement("a"), { href, download: name }).click();
      if (response.headers.get("Frugal-Caveat")) frugal.notify(response.headers.get("Frugal-Caveat"), "caution");
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch {
      frugal.notify("The server did not send the file. Try again when it is back.");
    } finally {
      source.classList.remove("working");
    }
  }

  function offerFile() {
    const props = { children: "Download the scenario", id: "share-file", "data-download": "toml" };
    const words = "This scenario is too long for a link. Pass on its file instead, which does not carry the study.";
    frugal.notify([words, { namespace: "dash_html_components", type: "Button", props }], "caution");
  }

  async function share() {
    await frugal.actions.done();
    const made = await frugal.actions.link().catch(() => ({ error: "The server did not send the link. Try again when it is back." }));
    if (made.error) return frugal.notify(made.error);
    if (!made.link) return offerFile();
    const link = location.origin + location.pathname + made.link;
    try {
      await navigator.clipboard.writeText(link);
      const lacks = made.lacks && `, but not ${made.lacks}`;
      frugal.notify(`The link is copied. It carries the scenario and the study${lacks}.`, lacks ? "caution" : "info");
    } catch {
      frugal.notify(link, "link");
    }
  }

  document.addEventListener("click", ({ target }) => {
    const kind = target.closest("[data-pick]")?.dataset.pick;
    if (kind) Object.assign(picker, { action: kind === "profiles" ? "open-profiles" : "open" }).click();
    if (target.closest("[data-download]")) download(target.closest("[data-download]"));
    if (target.closest("#share")) share();
  });
})();
