"""The chart that users get. To its description it adds the ways to hand it over to plotly, matplotlib or a notebook."""

from typing import Any

from ..report.charts import description
from ..report.charts.matplotlib_setup import load_matplotlib
from ..report.charts.to_plotly import text, to_plotly
from ..report.notebook import chart_html


class Chart(description.Chart):
    """A chart, as ``frugal.charts`` returns it. ``frugal.export`` writes it to a file, and a notebook shows it."""

    def to_plotly(self) -> Any:
        """The chart as a ``plotly.graph_objects.Figure``, to restyle or to show."""
        from plotly.graph_objects import Figure

        figure = Figure(to_plotly(self)).update_layout(title_text=text(self.title))
        return figure.update_layout(margin_t=90 if self.is_map else 40)

    def to_matplotlib(self, ax: Any = None) -> Any:
        """Draw the chart with matplotlib under your own settings, and return the ``Figure``.

        Args:
            ax: the axes to draw into, such as one of your subplots. By default there is a new figure, which pyplot does
                not know of. Each curve's line has its label, so ``ax.legend(...)`` makes the legend anew.
        """
        load_matplotlib()
        from ..report.charts.to_matplotlib import to_own_axes

        return to_own_axes(self, ax)

    def _repr_html_(self) -> str:
        return chart_html(self)

    def __repr__(self) -> str:
        return f"<Chart {self.key!r}: {self.title}>"
