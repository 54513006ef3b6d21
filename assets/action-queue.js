// Holds the tab's state, and sends the actions that change it to callbacks/action_routes.py.
// Only one request is under way at a time, so that every action is carried out, in order.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const STATE_KEY = "frugal-state";
  const QUEUE_KEY = "frugal-queue";
  const OPEN_KEY = "frugal-open";
  const DASH_SENDS_MS = 12; // Dash takes a few turns of the event loop to send a callback's request
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);

  let state = null;
  let queue = [];
  let preview = null; // the newest action of a drag or a slide that still goes on
  let busy = false;
  let stamp = 0; // counts the states, so that the scene can tell whether it shows the latest
  let link = "";
  let lacks = ""; // what the link cannot carry
  let waiting = [];
  const started = new Set();

  function recall(key) {
    try {
      return JSON.parse(sessionStorage.getItem(key));
    } catch {
      return null;
    }
  }

  // The queue is kept too, so that a reload right after an edit does not lose it. Files are too large for that.
  function remember() {
    try {
      sessionStorage.setItem(STATE_KEY, JSON.stringify(state));
      sessionStorage.setItem(QUEUE_KEY, JSON.stringify(queue.filter((action) => !action.files)));
    } catch {
      frugal.notify("The browser refuses to store the scene, so a reload will lose it. Export the scenario.");
    }
  }

  function post(route, body, { withHistory = true, signal } = {}) {
    const headers = { "Content-Type": "application/json" };
    const sent = withHistory ? state : { ...state, history: [], future: [] };
    const text = JSON.stringify({ state: sent, kept: frugal.kept.names(), ...body });
    return fetch(`_frugal/${route}`, { method: "POST", headers, body: text, signal });
  }

  function display({ form, parts }) {
    frugal.form.show(form, new Set(queue.filter((action) => action.do === "set").map((action) => action.name)));
    for (const [id, children] of Object.entries(parts)) frugal.watch.show({ [id]: { children } });
  }

  async function accept(answer) {
    ({ state, link, lacks } = answer);
    stamp += 1;
    // The jobs start before anything is drawn. But in a burst of edits, the next one would cancel a run or a map.
    const jobs = Object.entries(answer.start).filter(([, kind]) => !queue.length || !["study", "map"].includes(kind));
    startJobs(jobs);
    if (jobs.length) await new Promise((resolve) => setTimeout(resolve, DASH_SENDS_MS));
    frugal.watch.restart(stamp, answer);
    display(answer);
    if (answer.error) frugal.notify(answer.error);
    else if (answer.news) frugal.notify(answer.news, "info");
  }

  function startJobs(jobs) {
    for (const [name, kind] of jobs) {
      if (!started.has(name)) setProps(`${kind}-order`, { data: name });
      started.add(name);
    }
  }

  async function sendQueue() {
    const actions = [...queue];
    const response = await post("act", { actions });
    const answer = response.ok ? await response.json() : null;
    queue = queue.slice(actions.length);
    // A notice about the last change does not hold after these.
    if (actions.some((action) => ["undo", "redo"].includes(action.do))) frugal.notify("");
    if (answer) await accept(answer);
    else frugal.notify(`The server refused the last change with status ${response.status}.`);
    remember();
  }

  async function sendPreview() {
    const action = preview;
    preview = null;
    const answer = await (await post("try", { action }, { withHistory: false })).json();
    if (answer.form) display(answer);
  }

  async function pump() {
    if (busy) return;
    busy = true;
    try {
      while (queue.length || preview) await (queue.length ? sendQueue() : sendPreview());
      for (const resolve of waiting.splice(0)) resolve();
    } catch {
      frugal.connection.lost();
    } finally {
      busy = false;
    }
  }

  function act(action) {
    frugal.dismissError();
    preview = null;
    queue.push(action);
    remember();
    pump();
    document.dispatchEvent(new CustomEvent("frugal:acted", { detail: action }));
  }

  // A link is used once. Left in the address, it would undo later edits on a reload.
  function takeLink() {
    const name = location.hash;
    if (!name.startsWith("#scenario=")) return act({ do: "refresh" });
    history.replaceState(null, "", location.pathname + location.search);
    act({ do: "link", name });
  }

  // A reload clears this mark on its way out. A page that finds it set is a duplicate of a tab that is still open.
  function markOpen(open) {
    try {
      sessionStorage.setItem(OPEN_KEY, open);
    } catch {
      // Without storage a duplicate inherits no jobs.
    }
  }

  window.addEventListener("pageshow", ({ persisted }) => persisted && markOpen(true));
  window.addEventListener("pagehide", () => {
    markOpen(false);
    const jobs = Object.values(state?.jobs ?? {});
    if (jobs.length) navigator.sendBeacon("leaving", jobs.join(" "));
  });

  frugal.actions = {
    act,
    // Preview an action without changing the state. A real action must follow, to end the preview.
    tryOut(action) {
      preview = action;
      pump();
    },
    post,
    // The link and what it lacks. That of a large plan takes a while to make, so it comes only when it is asked for.
    link: async () => (link === undefined ? (await post("link", {}, { withHistory: false })).json() : { link, lacks }),
    done: () => (queue.length ? new Promise((resolve) => waiting.push(resolve)) : Promise.resolve()),
    // Whether the scene has drawn every action so far.
    drawn: () => stamp > 0 && !queue.length && frugal.plot.drawnStamp() === stamp,
  };

  (window.dash_clientside ??= {}).page = {
    start() {
      state = recall(STATE_KEY);
      queue = recall(QUEUE_KEY) ?? [];
      if (recall(OPEN_KEY)) queue.unshift({ do: "own-jobs" });
      markOpen(true);
      window.addEventListener("hashchange", takeLink);
      // The user may come back from editing an own method, whose curves are then stale.
      window.addEventListener("focus", () => document.getElementById("field-use-own1") && act({ do: "refresh" }));
      takeLink();
    },
    // For tests and scripts: whether the fields, the bound and the scene have caught up with the user.
    settled: () => !busy && frugal.actions.drawn(),
  };
})();
