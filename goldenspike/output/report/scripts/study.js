// The report of one study: its controls.
import { $, $$, onRowClick } from "./dom.js";
import { drawn, redraw } from "./drawing.js";
import { loadPlotly, offerDownloads } from "./plotting.js";
import { copyGenes, fileName, saveCsv } from "./saving.js";
import { chooseContrast, chooseGene, chooseOverlap, chooseSet, drawTheRest } from "./selection.js";
import { state } from "./state.js";
import { filterTable, isExactly, query, showMore } from "./table.js";

function makeButton(cell, action) {
  const button = Object.assign(document.createElement("button"), {
    textContent: cell.textContent,
    onclick: action,
  });
  cell.replaceChildren(button);
}

for (const cell of $$("[data-top]"))
  makeButton(cell, () => chooseGene(state.contrast.order[cell.dataset.top], true));
for (const cell of $$("[data-set]")) makeButton(cell, () => chooseSet(Number(cell.dataset.set), true));
$("#contrast")?.addEventListener("change", (event) => chooseContrast(Number(event.target.value)));
$("#search").oninput = () => {
  filterTable();
  if (query() && state.rows.length) chooseGene(state.rows.find(isExactly(query())) ?? state.rows[0]);
};
$("#calls").onchange = $("#change").oninput = filterTable;
$("#set").onchange = (event) => chooseSet(event.target.value === "" ? -1 : Number(event.target.value));
$("#colour").onchange = () => redraw("map", "heatmap");
$("#shape").onchange = $("#across").onchange = $("#upwards").onchange = () => redraw("map");
$("#no-overlap").onclick = () => chooseOverlap(null);
$("#more").onclick = showMore;
onRowClick($("#results tbody"), (row) => chooseGene(row, true));
onRowClick($("#sets tbody"), (index) => chooseSet(index, true));
offerDownloads(fileName);
$("#csv").onclick = saveCsv;
$("#copy").onclick = copyGenes;

// A printed page is laid out after the last script has run, so the plots are given its column width beforehand.
function layOutAll(layout) {
  for (const id of drawn) Plotly.relayout(id, layout);
}
addEventListener("beforeprint", () => layOutAll({ width: 340, height: 340 }));
addEventListener("afterprint", () => layOutAll({ width: null, height: null, autosize: true }));

chooseContrast(Number($("#contrast")?.value ?? 0));
loadPlotly().then(drawTheRest);
