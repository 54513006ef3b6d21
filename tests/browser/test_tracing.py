"""The picture to trace, and the drawing and snapping of walls."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from .test_route import stored

#: The outline of the house in the test's picture of 1000 x 600 pixels. At 2 cm a pixel it is 16 x 8 m.
LEFT, TOP, RIGHT, BOTTOM = 100, 100, 900, 500


def house():
    """A house's outline, with a red mark in its top left corner."""
    picture = Image.new("RGB", (1000, 600), "white")
    pen = ImageDraw.Draw(picture)
    pen.rectangle((LEFT - 3, TOP - 3, RIGHT + 3, BOTTOM + 3), outline="black", width=7)
    pen.rectangle((LEFT + 30, TOP + 30, LEFT + 70, TOP + 70), fill="red")
    return picture


def file(name, picture, **options):
    data = io.BytesIO()
    picture.save(data, "PNG" if name.endswith("png") else "JPEG", **options)
    return {"name": name, "mimeType": "", "buffer": data.getvalue()}


def pixel(tab, x, y):
    return np.array(tab.page.evaluate("point => frugal.plot.toPixels([...point, frugal.plot.floor()])", [x, y]))


def painted(tab, test):
    """The window's pixels (left, top, right, bottom) around those of the painted picture whose colour passes a test."""
    script = f"""() => {{
        const canvas = document.getElementById("scene-picture"), box = canvas.getBoundingClientRect();
        const {{ data, width }} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        let found = [1e9, 1e9, -1e9, -1e9];
        for (let n = 0; n < data.length / 4; n++) {{
            const [r, g, b, a] = data.subarray(4 * n, 4 * n + 4), x = box.left + n % width, y = box.top + Math.floor(n / width);
            if (a > 250 && {test}) found = [x, y, x + 1, y + 1].map((value, k) => Math[k < 2 ? "min" : "max"](value, found[k]));
        }}
        return found;
    }}"""  # noqa: E501
    return np.array(tab.page.evaluate(script))


def red_mark(tab):
    return painted(tab, "r > 200 && g < 128").reshape(2, 2).mean(axis=0)


def opened(tab, upload):
    tab["picker"].set_input_files(upload)
    expect(tab["picture-name"]).to_have_text(upload["name"])
    tab.rest()


def mark_the_width(tab, text):
    left, top, right, _ = painted(tab, "r < 128")
    inset = (right - left) * 3.5 / (RIGHT - LEFT + 7)
    tab.page.mouse.click(left + inset, top + inset)
    tab.page.mouse.click(right - inset, top + inset)
    tab.page.keyboard.type(text + "\n")


def walls(tab):
    return [[wall["from_m"], wall["to_m"]] for wall in stored(tab)["scenario"].get("wall", [])]


@pytest.mark.long
def test_a_picture_is_scaled_traced_and_kept_from_the_server(visit):
    tab, bodies = visit(), []
    tab.page.on("request", lambda request: bodies.append(request.post_data or ""))
    opened(tab, file("house.png", house()))
    expect(tab["picture-size"]).to_have_text("not to scale")
    mark_the_width(tab, "1600 cm")
    tab["picture-fit"].click()
    tab.rest()
    room = stored(tab)["scenario"]["room"]
    assert room["min_m"][:2] == [-5, -10] and room["max_m"][:2] == pytest.approx([15, 2], abs=0.08)
    assert red_mark(tab) == pytest.approx(pixel(tab, -2, -1), abs=3)

    tab["draw-walls"].check()
    for x, y, slip in [(-3, -8, 0), (13, -8, 3), (13, 0, -3), (-3, 0, 3), (-3, -8, 4)]:
        tab.page.mouse.click(*pixel(tab, x, y) + slip)
    traced = np.array(walls(tab))
    assert traced[:, 0] == pytest.approx(np.array([[-3, -8], [13, -8], [13, 0], [-3, 0]]), abs=0.2)
    assert np.array_equal(traced[:, 1], np.roll(traced[:, 0], -1, axis=0))
    assert (traced[:, 0] == traced[:, 1]).any(axis=1).all()
    assert not any("house" in body or "iVBOR" in body for body in bodies)


@pytest.mark.long
def test_a_large_turned_photo_follows_the_view_and_survives_a_reload(visit):
    tab = visit()
    photo = np.array(house().resize((5000, 3000)).rotate(90, expand=True))
    photo[photo == 255] -= np.random.default_rng(0).integers(0, 40, (photo == 255).sum(), dtype=np.uint8)
    exif = Image.Exif()
    exif[0x0112] = 6
    upload = file("photo.jpg", Image.fromarray(photo), exif=exif, quality=95)
    assert len(upload["buffer"]) > 6e6
    opened(tab, upload)
    mark_the_width(tab, "52 ft 6 in")
    tab.rest()
    assert red_mark(tab) == pytest.approx(pixel(tab, -2, -1), abs=3)

    before = red_mark(tab)
    tab.page.mouse.move(*before)
    tab.page.mouse.wheel(0, -700)
    tab.page.wait_for_timeout(200)
    tab.rest()
    assert red_mark(tab) == pytest.approx(before, abs=3)
    tab.drag(before + 20, before + 70)
    tab.rest()
    assert (red_mark(tab) > before + 20).all()
    assert red_mark(tab) == pytest.approx(pixel(tab, -2, -1), abs=5)

    tab["picture-move"].click()
    tab.drag(pixel(tab, 0, -2), pixel(tab, 1, -3))
    tab["picture-fade"].fill("80")
    tab.page.reload()
    expect(tab["picture-name"]).to_have_text("photo.jpg")
    tab.rest()
    assert red_mark(tab) == pytest.approx(pixel(tab, -1, -2), abs=6)
    expect(tab["scene-picture"]).to_have_css("opacity", "0.2")
    expect(visit()["picture-bar"]).to_be_hidden()
    tab["camera-3d"].click()
    expect(tab["scene-picture"]).to_be_hidden()
    tab["camera-top"].click()
    tab["picture-remove"].click()
    expect(tab["scene-picture"]).to_be_hidden()


@pytest.mark.long
def test_bad_pictures_and_lengths_are_refused_and_lose_nothing(visit):
    tab, good = visit(), file("house.png", house())
    opened(tab, good)
    photo = file("cut.jpg", house())
    for upload, words in [
        (good | {"name": "cut.png", "buffer": good["buffer"][:1500]}, "cut.png cannot be shown: it is damaged"),
        (photo | {"buffer": photo["buffer"][:5000]}, "cut.jpg cannot be shown: it is damaged"),
        (good | {"name": "plan.gif", "buffer": b"GIF89a"}, "plan.gif is not a PNG or a JPEG"),
    ]:
        tab["picker"].set_input_files(upload)
        expect(tab["notice"]).to_contain_text(words)
    tab["notice"].click()
    expect(tab["picture-name"]).to_have_text("house.png")
    mark_the_width(tab, "3,500")
    expect(tab["picture-fault"]).to_contain_text("with a point for decimals")
    tab.type("picture-length", "16000")
    expect(tab["picture-fault"]).to_contain_text("A number without a unit is in metres")
    expect(tab["picture-size"]).to_have_text("not to scale")


@pytest.mark.long
def test_walls_snap_unless_alt_is_held_and_undo_steps_back_along_a_chain(visit):
    tab = visit()
    tab["camera-top"].click()
    tab["draw-walls"].check()
    tab.rest()
    mouse = tab.page.mouse
    for corner in [(6, -8), (10, -5), (12, -9)]:
        mouse.click(*pixel(tab, *corner))
    tab.page.keyboard.press("Control+z")
    mouse.move(*pixel(tab, 7, -1) + 2)
    expect(tab.page.locator("#scene-tool line.snap")).to_have_count(1)
    mouse.dblclick(*pixel(tab, 7, -1) + 2)
    slanted, across = np.array(walls(tab))
    assert np.array_equal(slanted[1], across[0])
    assert np.diff(slanted, axis=0)[0] @ np.diff(across, axis=0)[0] == pytest.approx(0, abs=0.01)

    tab.page.keyboard.down("Alt")
    tab.drag(pixel(tab, 6, -8) + 4, pixel(tab, 0, -8))
    tab.page.keyboard.up("Alt")
    start, end = walls(tab)[2]
    assert start != slanted[0].tolist() and start[1] != end[1]

    tab.page.keyboard.press("Escape")
    expect(tab["draw-walls"]).not_to_be_checked()
    tab.drag(tab.pixels("wall3-from"), pixel(tab, *across[1]) + 5)
    assert walls(tab)[2] == [across[1].tolist(), end]
    tab.drag(tab.pixels("wall3"), tab.pixels("wall3") + pixel(tab, *slanted[0]) - pixel(tab, *end) + 4)
    assert walls(tab)[2][1] == slanted[0].tolist()


@pytest.mark.long
def test_in_a_small_window_the_bar_is_one_line_and_a_notice_stays_over_the_scene_until_undo(visit):
    tab = visit()
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    opened(tab, file("house.png", house()))
    mark_the_width(tab, "0")
    expect(tab["picture-fault"]).to_contain_text("above zero")
    tab.type("picture-length", "8.37")
    tab["picture-fit"].click()
    expect(tab["notice"]).to_contain_text("The room is now")
    notice, stage = tab["notice"].bounding_box(), tab["stage"].bounding_box()
    assert stage["x"] <= notice["x"] <= stage["x"] + stage["width"] - notice["width"]
    assert tab["picture-remove"].bounding_box()["y"] == tab["picture-mark"].bounding_box()["y"]
    tab["undo"].click()
    tab.ready()
    expect(tab["notice"]).to_be_hidden(timeout=1000)
