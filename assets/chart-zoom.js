// Sends a chart's zoom to the server as part of the state, so that the ticks follow it and a saved chart has it too.
(function () {
  "use strict";

  // The ends of an axis in the data's units, or null if the axis is not zoomed.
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
