"""The 3-D scene: one description of it, and a renderer for plotly and for matplotlib."""
