// The parts of the page that work without the server: notices, the help line, menus, and enlarging a chart.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const INFO_MS = 5000;
  const MS_PER_LETTER = 60;
  let fading = null;

  // A notice of the class "info" goes away by itself. An error stays until it is clicked, or until the next action.
  frugal.notify = (children, className = "error") => {
    clearTimeout(fading);
    window.dash_clientside.set_props("notice", { children, className });
    if (className === "info") fading = setTimeout(() => frugal.notify(""), Math.max(INFO_MS, MS_PER_LETTER * children.length));
  };
  frugal.dismissError = () => document.querySelector("#notice:not(.info, :empty)") && frugal.notify("");

  for (const type of ["mouseover", "focusin"]) {
    document.addEventListener(type, ({ target }) => {
      const text = target.closest?.("[data-help]")?.dataset.help;
      if (text) document.getElementById("help").textContent = text;
    });
  }

  function closeMenus(kept) {
    for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu === kept;
  }

  window.addEventListener("pointerdown", ({ target }) => closeMenus(target.closest?.(".menu")), true);
  document.addEventListener("click", ({ target }) => {
    if (target.closest(".menu button")) closeMenus();
    if (target.closest("#notice") && !getSelection().toString()) frugal.notify("");
  });

  // The list of nodes is drawn anew after each action. It scrolls to a new selection, and otherwise stays where it is.
  let selected = null;
  new MutationObserver(() => {
    const line = document.querySelector("#objects [aria-pressed=true]");
    if (!line || line.id === selected) return;
    selected = line.id;
    const list = line.parentElement;
    const [own, all] = [line.getBoundingClientRect(), list.getBoundingClientRect()];
    list.scrollTop += Math.min(own.top - all.top - 1, 0) + Math.max(own.bottom - all.bottom + 1, 0);
  }).observe(document.documentElement, { subtree: true, childList: true, attributeFilter: ["aria-pressed"] });

  // The enlarged slot is marked by an attribute and not by a class, because Dash rewrites the slot's classes.
  function enlarge(slot) {
    for (const other of document.querySelectorAll(".slot")) other.toggleAttribute("data-enlarged", other === slot);
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest(".enlarge")) enlarge(target.closest(".back") ? null : target.closest(".slot"));
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") document.querySelector(".menu[open]") ? closeMenus() : enlarge(null);
  });
})();
