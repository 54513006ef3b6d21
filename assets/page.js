// What the page does without the server: keeping its state over a reload, help, links and reading dropped files.
(function () {
  "use strict";

  const KEY = "frugal-state";
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const notify = (children, className = "error") => setProps("notice", { children, className });
  let state = null;

  function boot() {
    const link = location.hash;
    // The link is used once. Left in place, it would undo later edits on a reload.
    if (link) history.replaceState(null, "", location.pathname + location.search);
    try {
      return { saved: state ?? JSON.parse(sessionStorage.getItem(KEY)), link };
    } catch {
      return { saved: null, link };
    }
  }
  window.addEventListener("hashchange", () => setProps("boot", { data: boot() }));

  window.addEventListener("pagehide", () => {
    const jobs = Object.values(state?.jobs ?? {});
    if (jobs.length) navigator.sendBeacon("leaving", jobs.join(" "));
  });

  for (const type of ["mouseover", "focusin"]) {
    document.addEventListener(type, (event) => {
      const text = event.target.closest?.("[data-help]")?.dataset.help;
      const line = document.getElementById("help");
      if (text && line) line.textContent = text;
    });
  }

  function base64(file) {
    return new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve({ name: file.name, data: reader.result.split(",")[1] ?? "" });
      reader.onerror = reject;
      reader.readAsDataURL(file);
    });
  }

  async function upload(files) {
    const limit = Number(document.querySelector("[data-upload-limit]").dataset.uploadLimit);
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (size > limit) {
      const megabytes = (bytes) => Math.ceil(bytes / 2 ** 20);
      notify(`The files take ${megabytes(size)} MB, and the page's limit is ${megabytes(limit)} MB. Use the frugal command.`);
    } else if (files.length) {
      try {
        notify("");
        setProps("upload", { data: { files: await Promise.all(files.map(base64)) } });
      } catch {
        notify("The browser cannot read these files. Drop files, not folders.");
      }
    }
  }

  const picker = Object.assign(document.createElement("input"), { type: "file", multiple: true, hidden: true, id: "picker" });
  picker.addEventListener("change", () => upload([...picker.files]).then(() => (picker.value = "")));
  document.body.appendChild(picker);

  document.addEventListener("click", (event) => {
    if (event.target.closest("#open, #open-recording")) picker.click();
    if (event.target.closest("#notice") && !getSelection().toString()) notify("");
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") upload([...event.dataTransfer.files]);
    });
  }

  // Good news goes away by itself. An error stays until it is clicked.
  let seen = "";
  setInterval(() => {
    const text = document.querySelector("#notice.info")?.textContent ?? "";
    if (text && text === seen) notify("");
    seen = text;
  }, 4000);

  // Dash only logs a request that gets no answer.
  const send = window.fetch;
  window.fetch = (...request) =>
    send(...request).catch((error) => {
      if (state && error.name !== "AbortError") notify("The server does not answer. Start it again and reload: the scene is kept.");
      throw error;
    });

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.page = {
    boot,
    remember(data) {
      state = data;
      try {
        sessionStorage.setItem(KEY, JSON.stringify(data));
      } catch {
        notify("The browser refuses to store the scene, so a reload will lose it. Export the scenario.");
      }
    },
    async share(_, fragment) {
      const link = location.origin + location.pathname + fragment;
      try {
        await navigator.clipboard.writeText(link);
        notify("The link is copied. It carries the scenario.", "info");
      } catch {
        notify(link, "link");
      }
    },
  };
})();
