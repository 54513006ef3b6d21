// Follows the tab's jobs through callbacks/watch_routes.py, and puts what the server sends on the page.
// One request is under way at a time. An answer for a state that an edit has replaced is dropped.
(function () {
  "use strict";
  const frugal = (window.frugal ??= {});
  const LONGEST_WAIT_MS = 1000;
  const shown = {}; // for each element and property, the JSON of the value that it has
  let stamp = 0; // of the latest state
  let seen = []; // the jobs' revisions that the pane shows for that state
  let wanted = false;
  let watching = false;
  let wake = () => {}; // ends the present wait, for an edit

  // Give the elements those of these properties that they do not have yet.
  function show(properties) {
    for (const [id, values] of Object.entries(properties)) {
      const changed = Object.entries(values).filter(([name, value]) => {
        const [key, text] = [`${id}.${name}`, JSON.stringify(value)];
        return shown[key] !== text && (shown[key] = text);
      });
      if (changed.length) window.dash_clientside.set_props(id, Object.fromEntries(changed));
    }
  }

  function showScene(scene) {
    if (!scene) return;
    frugal.kept.take(scene);
    show({ "scene-legend": { children: scene.legend } });
    window.dash_clientside.scene.show({ figure: scene.figure, stamp });
    frugal.player.show(scene.moments);
  }

  // Until the browser has drawn what it was given, so that a slow one gets fewer updates.
  const idle = () =>
    new Promise((resolve) => {
      wake = resolve;
      window.requestIdleCallback?.(resolve);
      setTimeout(resolve, window.requestIdleCallback ? LONGEST_WAIT_MS : 100);
    });

  // Until the next frame is on the screen. A tab in the background has no frames, and does not wait for one.
  const painted = () =>
    new Promise((resolve) => {
      requestAnimationFrame(() => setTimeout(resolve));
      setTimeout(resolve, 100);
    });

  async function askOnce() {
    const askedFor = stamp;
    // The server holds a request that has seen everything, and an edit should not wait for that.
    const held = new AbortController();
    wake = () => seen.length && held.abort();
    const answer = frugal.actions.post("watch", { seen }, { withHistory: false, signal: held.signal });
    const news = await answer.then((response) => response.json()).catch((error) => {
      if (!held.signal.aborted) throw error;
    });
    if (askedFor !== stamp) return;
    wanted = Boolean(news.active);
    if (news.error) return frugal.notify(news.error);
    seen = news.seen;
    // While a run goes on, its first chart is painted before the others are laid out.
    const { "chart-1": second, "chart-2": third, ...first } = news.properties;
    if (wanted && (second || third)) {
      show(first);
      await painted();
      if (askedFor !== stamp) return;
    }
    show(news.properties);
    if (!news.scene) return;
    // The charts come first, since the scene takes longest to draw.
    await idle();
    if (askedFor === stamp) showScene(news.scene);
  }

  async function watch() {
    if (watching) return;
    watching = true;
    try {
      while (wanted) await askOnce();
    } catch {
      frugal.connection.lost();
    } finally {
      watching = false;
    }
  }

  frugal.watch = {
    show,
    // Show the answer to an action, and follow the jobs of its new state from now on.
    restart(newStamp, { properties, scene }) {
      wake();
      [stamp, seen, wanted] = [newStamp, [], true];
      watch();
      show(properties);
      showScene(scene);
    },
  };
})();
