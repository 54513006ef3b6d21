// Polls the server, to notice when it has gone, is back or has restarted. The page then catches up by itself.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const EVERY_MS = 2000;
  let server = null; // the name of the server process that last answered

  function lost() {
    server = "lost";
    document.body.classList.add("offline");
  }

  async function check() {
    try {
      const { name } = await (await fetch("_frugal/alive", { cache: "no-store" })).json();
      document.body.classList.remove("offline");
      // Any action makes the server resume the runs that it has lost, and sends the queued actions with it.
      if (server && name !== server) frugal.actions.act({ do: "refresh" });
      server = name;
    } catch {
      lost();
    }
    setTimeout(check, EVERY_MS);
  }

  check();
  frugal.connection = { lost };
})();
