"""One description of each chart, drawn by plotly, matplotlib or pgfplots; tables and bundles."""
