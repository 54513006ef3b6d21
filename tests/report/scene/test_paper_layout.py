"""The printed scene: its proportions, and texts that keep clear of each other."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import frugal
from frugal.report.charts.cropping import cut_polygon
from frugal.report.charts.to_matplotlib import render
from frugal.report.export_files import scene_files
from frugal.report.scene.description import Camera
from frugal.report.scene.paper_layout import Projection
from frugal.report.scene.scenario_drawing import Overlays, scene_drawing
from frugal.report.scene.to_matplotlib import scene_to_figure
from frugal.scenario.presets import PRESETS

from ...scenes import FIVE, PAPER, TILTED

TOP, SIDE = Camera(-90, 90), Camera(-90, 0)
CUBE = np.array([[-1, -1, -1], [1, 1, 1]])


def test_the_views_keep_true_proportions():
    point = np.array([1, 2, 3])
    assert Projection(TOP, CUBE, 10, np.zeros(2))(point) == pytest.approx([10, 20])
    assert Projection(SIDE, CUBE, 10, np.zeros(2))(point) == pytest.approx([10, 30])
    assert Projection(Camera(0, 0), CUBE, 10, np.zeros(2))(point) == pytest.approx([20, 30])
    near, far = Projection(Camera(-90, 0, False), CUBE, 10, np.zeros(2))(np.array([[1, -1, 0], [1, 1, 0]]))
    assert near[0] > 10 > far[0]


@pytest.mark.parametrize(
    ("camera", "axes"), [(Camera(), "xyz"), (TOP, "xy"), (SIDE, "xz"), (Camera(40, 20, False), "xyz")]
)
@pytest.mark.parametrize(
    "scene", [PRESETS["street-corner"], FIVE, PAPER.replace(panels=6)], ids=["street", "five", "six"]
)
@pytest.mark.long("six-*")
def test_no_text_overlaps_another_or_leaves_the_page(scene, camera, axes):
    drawing = scene_drawing(scene, Overlays(coverage=frugal.coverage(scene, cells=5)))
    figures = []
    render(lambda: figures.append(scene_to_figure(drawing, camera)) or figures[0], ["svg"])
    (figure,) = figures
    figure.draw_without_rendering()
    texts, (bar,) = figure.axes[0].texts, figure.axes[0].child_axes
    words = [text.get_text() for text in texts]
    assert [word[0] for word in words if word.endswith("(m)")] == list(axes)
    assert words[-len(drawing.nodes) :] == [node.label for node in drawing.nodes]
    boxes = [text.get_window_extent() for text in (*texts, figure.legends[0])] + [bar.get_tightbbox()]
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


def test_a_face_is_cut_at_the_edge_of_the_view():
    square = np.array([[0, 0, 0], [3, 0, 0], [3, 0.5, 0], [0, 0.5, 0]])
    assert cut_polygon(square, CUBE).tolist() == [[0, 0, 0], [1, 0, 0], [1, 0.5, 0], [0, 0.5, 0]]
    assert cut_polygon(square + 5, CUBE).shape == (0, 3)


def test_export_draws_a_scenario_one_column_wide():
    assert imread(frugal.export(TILTED, "scene.png")[0]).shape[1] == 3.5 * 600
    pdf = frugal.export(TILTED, "scene.pdf")[0].read_bytes()
    assert b"/MediaBox [ 0 0 252 " in pdf and b"/Subtype /Image" not in pdf and b"/Type3" not in pdf
    drawing = scene_drawing(TILTED, Overlays(selected=None))
    assert scene_files(drawing, "a", ["pdf"]) == {"a.pdf": pdf} != scene_files(drawing, "a", ["pdf"], TOP)
    for name, words in (("scene.tex", "unknown scene format"), ("scene.toml", "save_scenario")):
        with pytest.raises(frugal.InputError, match=words):
            frugal.export(TILTED, name)
        assert not Path(name).exists()
    with pytest.raises(frugal.InputError, match="elevation_deg"):
        Camera(0, float("nan"))
