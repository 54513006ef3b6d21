// Opens the left column's folds when something in them must be seen, and keeps them as they are over a reload.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const all = () => [...document.querySelectorAll(".fold")];
  // These actions select a node.
  const SELECTING = ["select", "add-panel", "add-obstacle"];

  function openAround(element) {
    for (const fold of all()) fold.open ||= fold.contains(element);
  }

  function reveal(element) {
    openAround(element);
    element.scrollIntoView({ block: "nearest" });
  }

  // Called before the fields are first filled, so that a refused field can still open its fold.
  function restore() {
    const kept = frugal.thisTab.recall("folds") ?? {};
    for (const fold of all()) fold.open = kept[fold.id] ?? fold.open;
    window.addEventListener("pagehide", () => {
      frugal.thisTab.keep("folds", Object.fromEntries(all().map(({ id, open }) => [id, open])));
    });
  }

  document.addEventListener("click", ({ target }) => {
    if (SELECTING.includes(target.closest("[data-do]")?.dataset.do)) openAround(document.getElementById("node-fold"));
  });

  // A list with `data-leads` has the names of fields as its values. It leads to the chosen field, and springs back.
  document.addEventListener("change", ({ target }) => {
    if (!target.dataset.leads || !target.value) return;
    const field = document.getElementById(`field-${target.value}`);
    target.value = "";
    reveal(field);
    field.focus();
    field.select?.();
  });

  frugal.folds = { openAround, reveal, restore };
})();
