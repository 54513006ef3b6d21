// Keeps small things over a reload, such as the camera. Where the browser refuses to store them, they are just lost.
(function () {
  "use strict";

  function storage(kind) {
    return {
      recall(key) {
        try {
          return JSON.parse(window[kind].getItem(`frugal-${key}`));
        } catch {
          return null;
        }
      },
      keep(key, value) {
        try {
          window[kind].setItem(`frugal-${key}`, JSON.stringify(value));
        } catch {
          // action-queue.js tells the user, since the scene is lost too.
        }
      },
    };
  }

  Object.assign((window.frugal ??= {}), { thisTab: storage("sessionStorage"), allTabs: storage("localStorage") });
})();
