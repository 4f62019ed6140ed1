// Which plots there are, and which have been drawn.
import { FEATURE_PLOTS } from "./feature-plots.js";
import { genePlot } from "./gene-plot.js";
import { heatmap } from "./heatmap.js";
import { draw } from "./plotting.js";
import { SAMPLE_PLOTS } from "./sample-plots.js";
import { state } from "./state.js";

export const PLOTS = { ...FEATURE_PLOTS, gene: genePlot, heatmap, ...SAMPLE_PLOTS };
export const drawn = new Set();
export const isDrawable = (id) =>
  document.getElementById(id) &&
  (id !== "dots" || state.contrast.sets.length > 0) &&
  (id !== "running" || state.contrast.ranked);
export const drawPlot = (id) => draw(id, PLOTS[id]());
export const redraw = (...ids) =>
  Promise.all(ids.filter((id) => drawn.has(id) && isDrawable(id)).map(drawPlot));
