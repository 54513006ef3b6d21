// The picture to trace: opens it, keeps its place, and paints it under the Top view. It never leaves the browser.
// Its `place` has its `centre` [x, y] and its `width` in metres, its `turn` in radians against the clock, its
// `opacity`, its `name`, the `key` of its file in picture-store.js, and whether it is `scaled` by a known length.
(function () {
  "use strict";

  const frugal = (window.frugal ??= {});
  const MAX_BYTES = 64 * 2 ** 20;
  const MAX_SIDE = 4096; // a larger picture is reduced, so that panning stays quick
  const SIGNATURES = [[0x89, 0x50, 0x4e, 0x47], [0xff, 0xd8, 0xff]]; // PNG and JPEG

  let bitmap = null;
  let place = null;
  let painted = "";

  const isPicture = ({ name, type }) => /\.(png|jpe?g|gif|webp|bmp|tiff?|heic|heif|avif|svg)$/i.test(name) || /^image\/(png|jpeg)$/.test(type);
  const size = () => [place.width, (place.width * bitmap.height) / bitmap.width];
  const turned = ([x, y], angle) => [x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle)];

  // The corners in metres: top left, top right, bottom left, bottom right.
  function corners() {
    if (!bitmap) return [];
    const [width, height] = size();
    const offsets = [[-1, 1], [1, 1], [-1, -1], [1, -1]].map(([x, y]) => turned([(x * width) / 2, (y * height) / 2], place.turn));
    return offsets.map((offset) => offset.map((value, n) => value + place.centre[n]));
  }

  const extent = () => [Math.min, Math.max].map((end) => [0, 1].map((n) => end(...corners().map((corner) => corner[n]))));

  function paint() {
    const canvas = document.getElementById("scene-picture");
    if (!frugal.plot.ready()) return;
    canvas.hidden = !bitmap || !frugal.tools.isTop();
    if (canvas.hidden) return;
    canvas.style.opacity = place.opacity;
    const ratio = window.devicePixelRatio;
    const [width, height] = frugal.plot.size().map((side) => Math.round(side * ratio));
    const [origin, right, below] = corners().map((corner) => frugal.tools.at(corner).map((value) => value * ratio));
    const wanted = String([width, height, origin, right, below]);
    if (wanted === painted) return;
    painted = wanted;
    const context = Object.assign(canvas, { width, height }).getContext("2d");
    const step = (end, count) => end.map((value, n) => (value - origin[n]) / count);
    context.setTransform(...step(right, bitmap.width), ...step(below, bitmap.height), ...origin);
    context.imageSmoothingQuality = "medium";
    context.drawImage(bitmap, 0, 0);
  }

  function change(changes) {
    place = changes && { ...place, ...changes };
    frugal.thisTab.keep("picture", place);
    paint();
    document.dispatchEvent(new Event("frugal:picture"));
  }

  // The browser turns the picture as its EXIF data say.
  async function decoded(file) {
    const whole = await createImageBitmap(file);
    const share = MAX_SIDE / Math.max(whole.width, whole.height);
    if (share >= 1) return whole;
    const [resizeWidth, resizeHeight] = [whole.width, whole.height].map((side) => Math.max(1, Math.round(side * share)));
    return createImageBitmap(whole, { resizeWidth, resizeHeight, resizeQuality: "medium" }).finally(() => whole.close());
  }

  function take(next) {
    bitmap?.close();
    [bitmap, painted] = [next, ""];
  }

  // A new picture lies in the middle of the room, as large as fits.
  async function open(file) {
    const { name } = file;
    if (file.size > MAX_BYTES) return frugal.notify(`${name} is larger than the limit of ${MAX_BYTES / 2 ** 20} MB for a picture.`);
    if (!frugal.plot.ready()) await new Promise((resolve) => document.addEventListener("frugal:drawn", resolve, { once: true }));
    let copy;
    try {
      const bytes = new Uint8Array(await file.arrayBuffer());
      if (!SIGNATURES.some((start) => start.every((byte, n) => bytes[n] === byte))) {
        return frugal.notify(`${name} is not a PNG or a JPEG. Save the picture in one of these formats, and open it again.`);
      }
      copy = new Blob([bytes]);
      take(await decoded(copy));
    } catch {
      return frugal.notify(`${name} cannot be shown: it is damaged, or has too many pixels. Save it again as a PNG or a JPEG.`);
    }
    frugal.dismissError();
    if (place?.key) frugal.pictureStore.forget(place.key);
    const [low, high] = frugal.plot.room();
    const width = Math.min(high[0] - low[0], ((high[1] - low[1]) * bitmap.width) / bitmap.height);
    const centre = [0, 1].map((n) => (low[n] + high[n]) / 2);
    change({ name, centre, width, turn: 0, opacity: 0.6, scaled: false, key: null });
    frugal.plot.setView("top");
    frugal.pictureTool.start("mark");
    await kept(frugal.pictureStore.keep(copy));
  }

  // Note the key of the picture's file, unless another picture has come meanwhile.
  async function kept(storing) {
    const own = bitmap;
    try {
      const key = await storing;
      if (own === bitmap) change({ key });
      else frugal.pictureStore.forget(key);
    } catch {
      frugal.notify("The browser refuses to store the picture, so a reload will lose it.", "caution");
    }
  }

  function remove() {
    if (place.key) frugal.pictureStore.forget(place.key);
    take(null);
    change(null);
  }

  async function restore() {
    const stored = frugal.thisTab.recall("picture");
    try {
      if (!stored) return;
      const { file, key, release } = await frugal.pictureStore.renew(stored.key);
      const restored = await decoded(file);
      if (bitmap) return;
      take(restored);
      change({ ...stored, key });
      release();
    } catch {
      change(null);
      frugal.notify(`The browser no longer has the picture ${stored.name}. Open it again.`, "caution");
    } finally {
      frugal.pictureStore.sweep();
    }
  }

  // Enlarge the picture by `factor` and turn it by `angle`, both around the point `pivot`.
  function rescale(pivot, factor, angle) {
    const arm = turned(place.centre.map((value, n) => (value - pivot[n]) * factor), angle);
    change({ centre: arm.map((value, n) => value + pivot[n]), width: place.width * factor, turn: place.turn + angle, scaled: true });
  }

  document.addEventListener("frugal:drawn", restore, { once: true });
  document.addEventListener("frugal:turned", paint);

  frugal.picture = { isPicture, open, remove, change, rescale, corners, extent, size, place: () => place };
})();
