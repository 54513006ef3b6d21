"""2-D charts: one description of each, and a renderer for plotly, matplotlib and pgfplots."""
