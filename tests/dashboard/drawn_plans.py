"""A small drawing for the tests of its preview."""

import io

import ezdxf

_UNIT_CODES = {None: 0, "mm": 4, "m": 6}


def two_rooms(stated="mm", per_metre=1000, wall_layer="Walls"):
    """The DXF of a house of 12.2 x 8.2 m with walls of 0.2 m, a partition on a layer of its own, and a table."""
    document = ezdxf.new(units=_UNIT_CODES[stated])

    def box(layer, x0, y0, x1, y1):
        corners = [(x * per_metre, y * per_metre) for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))]
        document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    box(wall_layer, -0.1, -0.1, 12.1, 8.1)
    box(wall_layer, 0.1, 0.1, 11.9, 7.9)
    box("Fit-out", 3.95, 0.1, 4.05, 6)
    box("Furniture", 7, 3, 9, 4)
    text = io.StringIO()
    document.write(text)
    return text.getvalue().encode()
