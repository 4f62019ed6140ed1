// One selection, shared by the plots, the table and the gene's own values.
const drawn = new Set();
const isDrawable = (id) => document.getElementById(id) && (id !== "dots" || state.contrast.sets.length > 0) && (id !== "running" || state.contrast.ranked);
const redraw = (...ids) => Promise.all(ids.filter((id) => drawn.has(id) && isDrawable(id)).map(draw));
const offer = (select, options) => select.replaceChildren(...options.map(([text, value]) => new Option(text, value)));
const reveal = (selector) => $(selector).scrollIntoView({ block: "nearest", behavior: "smooth" });

function chooseGene(row, scroll = false) {
  state.gene = row;
  const { columns } = state.contrast;
  const size = isF() ? `F ${shown(columns.F[row], 3)}` : `log2fc ${shown(columns.log2fc[row], 3)}`;
  const rate = "qvalue" in columns ? "qvalue" : "padj";
  const outcome = `${size}, ${rate} ${shown(columns[rate][row], 3)}, ${columns.significant[row] ? "called" : "not called"}`;
  $("[data-plot=gene] figcaption").textContent = `${[shortened(fullName(row), 200), descriptionOf(row)].filter(Boolean).join(", ")}: ${state.contrast.status[row] ? "not tested" : outcome}.`;
  markChosenRow();
  redraw("gene");
  for (const [id, axes] of Object.entries(cloudAxes)) if (drawn.has(id)) Plotly.relayout(id, { annotations: pointer(...axes()) });
  if (scroll) reveal("[data-plot=gene]");
}

function chooseSet(index, scroll = false) {
  state.set = state.contrast.sets[index] ?? null;
  $("#set").value = state.set ? index : "";
  $$("#sets tbody tr").forEach((line, i) => line.classList.toggle("chosen", state.contrast.sets[i] === state.set));
  filterTable();
  redraw("volcano", "ma", "running");
  if (scroll) reveal("[data-plot=volcano]");
}

function chooseOverlap(callers) {
  state.overlap = callers;
  filterTable();
  redraw("overlaps");
  if (callers) reveal("#count");
}

function offerSampleChoices() {
  const columns = colourings().map(([name, values], i) => [shortened(name, 60), i, values]);
  offer($("#colour"), columns.map(([name, i]) => [`by ${name}`, i]));
  offer($("#shape"), [["as colour", -1], ...columns.filter(([, , values]) => Array.isArray(values) && distinct(values).length <= SHAPES.length).map(([name, i]) => [`by ${name}`, i])]);
  $("#colour").value = firstColouring();
  $("#shape").value = placeOfColumn(state.contrast.design.by);
  const components = view().components.map((_, i) => [`PC${i + 1}`, i]);
  for (const id of ["#across", "#upwards"]) offer($(id), components);
  $("#upwards").value = Math.min(1, components.length - 1);
}

function chooseContrast(index) {
  state.contrast = data.contrasts[index];
  state.set = null;
  const { sets } = state.contrast;
  for (const section of $$("[data-contrast]")) section.classList.toggle("current", Number(section.dataset.contrast) === index);
  offer($("#calls"), Object.keys(callFilters()).map((name) => [name, name]));
  offer($("#set"), [["any", ""], ...sets.map((set, i) => [shortened(set.set, 80), i])]);
  offerSampleChoices();
  $("[data-plot=running]").hidden = !state.contrast.ranked;
  $("#pathways").hidden = $("#set").parentNode.hidden = !sets.length;
  $("#change").parentNode.hidden = isF();
  $("#sets tbody").replaceChildren();
  sets.slice(0, 200).forEach((set, i) =>
    addRow($("#sets tbody"), [[setName(set)], [String(set.size), true], [set.direction], [shown(set.padj, 3), true], [set.leading_genes]], () => chooseSet(i, true)));
  headTable();
  filterTable();
  redraw(...drawn);
  chooseGene(state.gene);
  if ("ready" in document.body.dataset) drawTheRest();
}

// One at a time, so that the page answers in between. Drawing them all lets it be printed at once.
async function drawTheRest() {
  const onClick = { volcano: chooseGene, ma: chooseGene, dots: (index) => chooseSet(index, true), overlaps: chooseOverlap };
  for (const id of ["volcano", "gene", "ma", ...Object.keys(PLOTS)]) {
    if (drawn.has(id) || !isDrawable(id)) continue;
    drawn.add(id);
    (await draw(id)).on("plotly_click", ({ points: [point] }) => onClick[id]?.(point.customdata));
    await new Promise((resume) => setTimeout(resume, drawn.size < 3 ? 0 : 60));
  }
  document.body.dataset.ready = "";
}

function makeButton(cell, action) {
  const button = Object.assign(document.createElement("button"), { textContent: cell.textContent, onclick: action });
  cell.replaceChildren(button);
}

for (const cell of $$("[data-top]")) makeButton(cell, () => chooseGene(state.contrast.order[cell.dataset.top], true));
for (const cell of $$("[data-set]")) makeButton(cell, () => chooseSet(Number(cell.dataset.set), true));
$("#contrast")?.addEventListener("change", (event) => chooseContrast(Number(event.target.value)));
$("#search").oninput = () => {
  filterTable();
  if (query() && table.rows.length) chooseGene(table.rows.find(isExactly(query())) ?? table.rows[0]);
};
$("#calls").onchange = $("#change").oninput = filterTable;
$("#set").onchange = (event) => chooseSet(event.target.value === "" ? -1 : Number(event.target.value));
$("#colour").onchange = () => redraw("map", "heatmap");
$("#shape").onchange = $("#across").onchange = $("#upwards").onchange = () => redraw("map");
$("#no-overlap").onclick = () => chooseOverlap(null);
$("#more").onclick = () => {
  table.length *= 4;
  fillTable();
};
$("#csv").onclick = saveCsv;
$("#copy").onclick = copyGenes;

// A printed page is laid out after the last script has run, so the plots are given its column width beforehand.
addEventListener("beforeprint", () => drawn.forEach((id) => Plotly.relayout(id, { width: 340, height: 340 })));
addEventListener("afterprint", () => drawn.forEach((id) => Plotly.relayout(id, { width: null, height: null, autosize: true })));

chooseContrast(Number($("#contrast")?.value ?? 0));
loadPlotly().then(drawTheRest);
