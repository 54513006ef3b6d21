"""2-D charts. Each is built once as a ``Chart``, which the renderers for plotly, matplotlib and pgfplots all draw."""
