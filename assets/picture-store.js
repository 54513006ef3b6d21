// Keeps this tab's picture over a reload. Session storage is too small for a photo, so the file lies in IndexedDB
// under a random key that only this tab knows. A browser does not say when a tab has gone for good, so files expire.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const KEPT_MS = 7 * 24 * 3600 * 1000;
  // Read before action-queue.js sets the mark: a duplicated tab inherits the key, and must not remove the other's file.
  const isDuplicate = Boolean(frugal.thisTab.recall("open"));

  function transact(work) {
    return new Promise((resolve, reject) => {
      const opening = indexedDB.open("frugal-pictures");
      opening.onupgradeneeded = () => opening.result.createObjectStore("files");
      opening.onerror = () => reject(opening.error);
      opening.onsuccess = () => {
        const transaction = opening.result.transaction("files", "readwrite");
        const request = work(transaction.objectStore("files"));
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () => reject(transaction.error);
        opening.result.close();
      };
    });
  }

  // A key starts with the time of its making, so the expired ones are a range.
  async function keep(file) {
    const key = [Date.now(), Math.random()];
    await transact((files) => files.put(file, key));
    return key;
  }

  const forget = (key) => transact((files) => files.delete(key)).catch(() => {});

  // The file under this key, or null, and a new key for it. Each reload so renews the file's time.
  async function renew(key) {
    const file = await transact((files) => files.get(key));
    return { file, key: file && (await keep(file)), release: () => isDuplicate || forget(key) };
  }

  const sweep = () => forget(IDBKeyRange.upperBound([Date.now() - KEPT_MS]));

  frugal.pictureStore = { keep, forget, renew, sweep };
})();
