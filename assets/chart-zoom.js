// A chart's zoom becomes part of the state, so that its ticks follow and a saved chart is as it is shown.
(function () {
  "use strict";

  // The ends of an axis in the data's units, unless it simply fits the curves.
  function ends({ range, type, autorange }) {
    if (autorange) return null;
    return type === "log" ? range.map((end) => 10 ** end) : range;
  }

  (window.dash_clientside ??= {}).charts = {
    zoomed(change, id) {
      if (!Object.keys(change ?? {}).some((key) => /axis\.(auto)?range/.test(key))) return;
      const { xaxis, yaxis } = document.querySelector(`#${id} .js-plotly-plot`).layout;
      window.frugal.actions.act({ do: "zoom", name: id.split("-")[1], x: ends(xaxis), y: ends(yaxis) });
    },
  };
})();
