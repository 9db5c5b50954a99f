// Draws the Plotly figures of a report page.
//
// Each figure is an empty <div class="plot">, followed by a <script> that holds its traces and its
// layout as JSON. Plots with the same `data-link` zoom together along x.
// A page's other scripts use the two globals defined here, `drawPlot` and `plotsDrawn`.
"use strict";

const AXIS_STYLE = {
  gridcolor: "#e9edf2",
  zeroline: false,
  ticklabelstandoff: 3,
  automargin: true,
  exponentformat: "none",
  title: { standoff: 6 },
};

const IS_TOUCH_SCREEN = matchMedia("(pointer: coarse)").matches;

const DEFAULT_LAYOUT = {
  font: { family: "system-ui, sans-serif", size: 12, color: "#59677a" },
  separators: ".\u202f", // a decimal point, and a narrow space between thousands
  margin: { l: 56, r: 16, t: 24, b: 42 },
  legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  hovermode: "x",
  // On a touch screen a drag must scroll the page.
  dragmode: IS_TOUCH_SCREEN ? false : "zoom",
  xaxis: AXIS_STYLE,
  yaxis: AXIS_STYLE,
};

const PLOTLY_CONFIG = {
  responsive: true,
  displaylogo: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

/** Draw traces (`data`) in the element `plot`, in the page's style. Return Plotly's promise. */
function drawPlot(plot, { data, layout = {} }) {
  const styledLayout = { ...layout, template: { layout: DEFAULT_LAYOUT } };
  if (layout.showlegend) {
    styledLayout.margin = { t: 52 }; // or the tool bar would cover the legend
  }
  return Plotly.newPlot(plot, data, styledLayout, PLOTLY_CONFIG);
}

/** Copy the x range of the plot `source` to those of `plots` that are linked with it. */
function shareXRange(source, plots) {
  const range = source.layout.xaxis.range;
  for (const plot of plots) {
    const isLinked = plot.dataset.link === source.dataset.link;
    if (isLinked && String(plot.layout.xaxis.range) !== String(range)) {
      // Unlike relayout, update raises no event that would come back here.
      Plotly.update(plot, {}, { "xaxis.range": [...range] });
    }
  }
}

/** Draw every figure of the page from its JSON, link their axes, and resolve to their elements. */
async function drawAllPlots() {
  const plots = [...document.querySelectorAll(".plot")];

  async function drawAndLink(plot) {
    await drawPlot(plot, JSON.parse(plot.nextElementSibling.textContent));
    if (plot.dataset.link) {
      plot.on("plotly_relayout", () => shareXRange(plot, plots));
    }
  }

  await Promise.all(plots.map(drawAndLink));
  return plots;
}

const plotsDrawn = drawAllPlots();
