// What the page does without the server: notices, help, menus, and a chart that fills the window.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const INFO_MS = 5000;
  let fading = null;

  // Good news goes away by itself. An error stays until it is clicked, or until the next action.
  frugal.notify = (children, className = "error") => {
    clearTimeout(fading);
    window.dash_clientside.set_props("notice", { children, className });
    if (className === "info") fading = setTimeout(() => frugal.notify(""), INFO_MS);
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

  // The mark is an attribute of its own, because Dash rewrites the slot's classes.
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
