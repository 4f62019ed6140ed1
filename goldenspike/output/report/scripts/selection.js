// One selection, shared by the plots, the table and the gene's own values.
import { colourings, distinct, firstColouring, placeOfColumn } from "./colours.js";
import { data } from "./data.js";
import { $, $$, addRow } from "./dom.js";
import { drawn, drawPlot, isDrawable, PLOTS, redraw } from "./drawing.js";
import { cloudAxes, pointer } from "./feature-plots.js";
import { SHAPES } from "./plotting.js";
import { descriptionOf, fullName, isF, setName, state, view } from "./state.js";
import { callFilters, filterTable, headTable, markChosenRow } from "./table.js";
import { shortened, shown } from "./text.js";

const offer = (select, options) =>
  select.replaceChildren(...options.map(([text, value]) => new Option(text, value)));
const reveal = (selector) => $(selector).scrollIntoView({ block: "nearest", behavior: "smooth" });

export function chooseGene(row, scroll = false) {
  state.gene = row;
  const { columns } = state.contrast;
  const size = isF() ? `F ${shown(columns.F[row], 3)}` : `log2fc ${shown(columns.log2fc[row], 3)}`;
  const rate = "qvalue" in columns ? "qvalue" : "padj";
  const outcome = `${size}, ${rate} ${shown(columns[rate][row], 3)}, ${columns.significant[row] ? "called" : "not called"}`;
  $("[data-plot=gene] figcaption").textContent =
    `${[shortened(fullName(row), 200), descriptionOf(row)].filter(Boolean).join(", ")}: ${state.contrast.status[row] ? "not tested" : outcome}.`;
  markChosenRow();
  redraw("gene");
  for (const [id, axes] of Object.entries(cloudAxes))
    if (drawn.has(id)) Plotly.relayout(id, { annotations: pointer(...axes()) });
  if (scroll) reveal("[data-plot=gene]");
}

export function chooseSet(index, scroll = false) {
  state.set = state.contrast.sets[index] ?? null;
  $("#set").value = state.set ? index : "";
  for (const line of $$("#sets tbody tr"))
    line.classList.toggle("chosen", Number(line.dataset.row) === index);
  filterTable();
  redraw("volcano", "ma", "running");
  if (scroll) reveal("[data-plot=volcano]");
}

export function chooseOverlap(callers) {
  state.overlap = callers;
  filterTable();
  redraw("overlaps");
  if (callers) reveal("#count");
}

function offerSampleChoices() {
  const columns = colourings().map(([name, values], i) => [shortened(name, 60), i, values]);
  offer(
    $("#colour"),
    columns.map(([name, i]) => [`by ${name}`, i]),
  );
  offer($("#shape"), [
    ["as colour", -1],
    ...columns
      .filter(([, , values]) => Array.isArray(values) && distinct(values).length <= SHAPES.length)
      .map(([name, i]) => [`by ${name}`, i]),
  ]);
  $("#colour").value = firstColouring();
  $("#shape").value = placeOfColumn(state.contrast.design.by);
  const components = view().components.map((_, i) => [`PC${i + 1}`, i]);
  for (const id of ["#across", "#upwards"]) offer($(id), components);
  $("#upwards").value = Math.min(1, components.length - 1);
}

export function chooseContrast(index) {
  state.contrast = data.contrasts[index];
  state.set = null;
  const { sets } = state.contrast;
  for (const section of $$("[data-contrast]"))
    section.classList.toggle("current", Number(section.dataset.contrast) === index);
  offer(
    $("#calls"),
    Object.keys(callFilters()).map((name) => [name, name]),
  );
  offer($("#set"), [["any", ""], ...sets.map((set, i) => [shortened(set.set, 80), i])]);
  offerSampleChoices();
  $("[data-plot=running]").hidden = !state.contrast.ranked;
  $("#pathways").hidden = $("#set").parentNode.hidden = !sets.length;
  $("#change").parentNode.hidden = isF();
  $("#sets tbody").replaceChildren();
  sets.slice(0, 200).forEach((set, i) => {
    addRow($("#sets tbody"), [
      [setName(set)],
      [String(set.size), true],
      [set.direction],
      [shown(set.padj, 3), true],
      [set.leading_genes],
    ]).dataset.row = i;
  });
  headTable();
  filterTable();
  redraw(...drawn);
  chooseGene(state.gene);
  if ("ready" in document.body.dataset) drawTheRest();
}

// One at a time, so that the page answers in between. Drawing them all lets it be printed at once.
export async function drawTheRest() {
  const onClick = {
    volcano: chooseGene,
    ma: chooseGene,
    dots: (index) => chooseSet(index, true),
    overlaps: chooseOverlap,
  };
  for (const id of ["volcano", "gene", "ma", ...Object.keys(PLOTS)]) {
    if (drawn.has(id) || !isDrawable(id)) continue;
    drawn.add(id);
    (await drawPlot(id)).on("plotly_click", ({ points: [point] }) => onClick[id]?.(point.customdata));
    await new Promise((resume) => setTimeout(resume, drawn.size < 3 ? 0 : 60));
  }
  document.body.dataset.ready = "";
}
