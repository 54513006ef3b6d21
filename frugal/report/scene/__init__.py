"""The picture of the 3-D scene. It is built once as a ``Drawing``, which plotly and matplotlib both render."""
