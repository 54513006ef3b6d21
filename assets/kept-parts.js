// Keeps the large parts of the scene that seldom change, such as a floor plan's meshes, so that the server sends each
// only once. callbacks/kept_parts.py is the other side.
(function () {
  "use strict";

  // Far more are kept than named, so that a part is still here when the answer to a request that named it comes.
  const [NAMED, KEPT] = [24, 96];
  const parts = new Map(); // by fingerprint, with the latest in use last

  function take({ figure, kept }) {
    for (const key of [figure.layout.meta.plan, ...figure.data.flatMap((trace) => trace.kept ?? [])]) {
      const part = parts.get(key) ?? kept[key];
      parts.delete(key);
      parts.set(key, part);
    }
    for (const key of [...parts.keys()].slice(0, -KEPT)) parts.delete(key);
  }

  (window.frugal ??= {}).kept = { take, get: (key) => parts.get(key), names: () => [...parts.keys()].slice(-NAMED) };
})();
