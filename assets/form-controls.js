// Turns what the user does in the controls into actions, and fills the controls with the values from the server.
// frugal/dashboard/widgets.py explains their data- attributes.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const act = (action) => frugal.actions.act(action);
  const each = (key, work) => document.querySelectorAll(`[data-${key}]`).forEach((one) => work(one, one.dataset[key]));
  const isText = (element) => element.type === "text" && "field" in element.dataset;
  const typing = new Set(); // inputs with text that has not been sent yet
  const offered = new Map();
  const ARROWS = { ArrowUp: 1, ArrowDown: -1, ArrowRight: 1, ArrowLeft: -1 };
  let sliders = {};
  let texts = {};
  let slide = null; // the action of a slider that is still held

  frugal.Input = ({ id, attributes }) => window.React.createElement("input", { id, ...attributes });

  function offer(select, choices) {
    const text = JSON.stringify(choices);
    if (offered.get(select) !== text) select.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
    offered.set(select, text);
  }

  // `pending` names the fields whose new value the server has yet to see.
  function show(form, pending) {
    const { values, faults, choices, flags } = form;
    ({ sliders, texts } = form);
    pending.add(slide?.name);
    each("slider", (input, name) => {
      if (pending.has(name)) return;
      Object.assign(input, { max: sliders[name].stops.length - 1, value: sliders[name].at });
      input.setAttribute("aria-valuetext", values[name]);
    });
    each("field", (input, name) => {
      if (choices[name]) offer(input, choices[name]);
      if (typing.has(input) || pending.has(name)) return;
      const property = input.type === "checkbox" ? "checked" : "value";
      if (input[property] !== values[name]) write(input, property, values[name]);
      input.setAttribute("aria-invalid", name in faults);
    });
    const holds = (names) => names.split(" ").some((name) => flags.includes(name));
    const refused = [];
    each("fault", (element, name) => {
      const fresh = faults[name] && element.textContent !== faults[name];
      element.textContent = faults[name] ?? "";
      if (fresh) refused.push(element);
    });
    each("text", (element, name) => (element.textContent = texts[name] ?? ""));
    each("when", (element, names) => (element.hidden = !holds(names)));
    each("needs", (element, names) => (element.disabled = !holds(names)));
    each("on", (element, names) => element.setAttribute("aria-pressed", holds(names)));
    if (!document.body.classList.contains("filled")) frugal.folds.restore();
    document.body.classList.add("filled");
    refused.forEach(frugal.folds.reveal);
    document.dispatchEvent(new Event("frugal:filled"));
  }

  // Selected text, as after Tab, stays selected when it is rewritten, so that what is typed next still replaces it.
  function write(input, property, value) {
    const selected = isText(input) && input === document.activeElement && input.selectionEnd - input.selectionStart;
    input[property] = value;
    if (selected) input.select();
  }

  function commit(input) {
    if (typing.delete(input)) act({ do: "set", name: input.dataset.field, value: input.value });
  }

  document.addEventListener("input", ({ target }) => {
    if (isText(target)) typing.add(target);
    const name = target.dataset.slider;
    if (!sliders[name]) return;
    slide = { do: "set", name, value: sliders[name].stops[target.value] };
    document.getElementById(`field-${name}`).value = slide.value;
    frugal.actions.tryOut(slide);
  });

  // A slider that is released where it started fires no change event, so the pointer's events end a slide too.
  for (const type of ["change", "pointerup", "pointercancel"]) {
    document.addEventListener(type, () => {
      if (slide) act(slide);
      slide = null;
    });
  }

  document.addEventListener("focusout", ({ target }) => commit(target));
  window.addEventListener("pagehide", () => typing.forEach(commit), true);

  document.addEventListener("change", ({ target }) => {
    const name = target.dataset.field;
    if (name && !isText(target)) act({ do: "set", name, value: target.type === "checkbox" ? target.checked : target.value });
  });

  document.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (isText(target) && key === "Enter") commit(target);
    if (isText(target) && key === "Escape") {
      typing.delete(target);
      act({ do: "revert", name: target.dataset.field });
    }
    // In text, left and right move the caret.
    if (target.dataset?.steps && key in ARROWS && !(isText(target) && /Left|Right/.test(key))) {
      event.preventDefault();
      commit(target);
      act({ do: "step", name: target.dataset.steps, by: ARROWS[key] * (event.shiftKey ? 10 : 1) });
    }
    // While text is being typed, Ctrl+Z is the browser's own.
    const letter = (event.ctrlKey || event.metaKey) && !event.altKey && !typing.has(target) && key.toLowerCase();
    if (letter === "z" || letter === "y") {
      event.preventDefault();
      act({ do: letter === "y" || event.shiftKey ? "redo" : "undo" });
    }
  });

  // In the capture phase, so that typed text is sent before the click's action. Safari does not move the focus on a click.
  document.addEventListener("click", ({ target }) => target.closest("button") && typing.forEach(commit), true);
  document.addEventListener("click", ({ target }) => {
    const wiring = target.closest("[data-do]")?.dataset;
    if (wiring) act({ do: wiring.do, name: wiring.name });
  });

  frugal.form = { show, text: (name) => texts[name] };
})();
