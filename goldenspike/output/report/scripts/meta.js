// The report of several studies: a table of genes, and the forest plot of the chosen one.
import { data } from "./data.js";
import { $, $$, addRow, onRowClick } from "./dom.js";
import { axis, DOWN, draw, loadPlotly, markers, named, offerDownloads, plain, UP } from "./plotting.js";
import { count, matcher, safeName, shown } from "./text.js";

const MOST_ROWS = 200;
let gene = 0;
let canDraw = false;
const fileName = (plot) => safeName(data.genes[gene], plot);

function forest() {
  const own = (column) =>
    Array.from(column.subarray(gene * data.studies.length, (gene + 1) * data.studies.length));
  const trace = (names, x, se, y, marker) =>
    markers({
      x,
      y,
      marker,
      error_x: { array: se.map((each) => 1.96 * each), color: marker.color, width: 0 },
      text: names.map((name, i) => `${plain(name)}: ${shown(x[i], 3)}`),
    });
  const traces = [
    trace(
      data.studies,
      own(data.own.effect),
      own(data.own.se),
      data.studies.map((_, i) => i),
      { color: DOWN, symbol: "square", size: 8 },
    ),
    trace(["Combined"], [data.columns.effect[gene]], [data.columns.se[gene]], [data.studies.length], {
      color: UP,
      symbol: "diamond",
      size: 13,
    }),
  ];
  $("#forest").style.height = `${Math.max(340, 80 + 15 * data.studies.length)}px`;
  return [
    traces,
    {
      title: { text: plain(data.genes[gene]), font: { size: 13 } },
      showlegend: false,
      height: $("#forest").clientHeight,
      xaxis: axis("Effect, in standard deviations", { rangemode: "tozero", zeroline: true }),
      yaxis: axis("", {
        ...named([...data.studies, "Combined"], 24),
        range: [data.studies.length + 0.6, -0.6],
      }),
    },
  ];
}

function chooseGene(row) {
  gene = row;
  for (const line of $$("#results tbody tr"))
    line.classList.toggle("chosen", Number(line.dataset.row) === row);
  if (canDraw) draw("forest", forest());
}

function fillTable() {
  const matches = matcher($("#search").value);
  const rows = data.genes.flatMap((name, row) => (matches([name]) ? [row] : []));
  const { log2fc, effect, qvalue, n_agree, n_studies, qvalue_without_one } = data.columns;
  $("#results tbody").replaceChildren();
  for (const row of rows.slice(0, MOST_ROWS)) {
    const numbers = [
      shown(log2fc[row], 3),
      shown(effect[row], 3),
      shown(qvalue[row], 2),
      `${n_agree[row]} of ${n_studies[row]}`,
      shown(qvalue_without_one[row], 2),
    ];
    addRow($("#results tbody"), [[data.genes[row]], ...numbers.map((text) => [text, true])]).dataset.row =
      row;
  }
  $("#count").textContent = `Showing ${count(Math.min(rows.length, MOST_ROWS))} of ${count(rows.length)}.`;
  chooseGene(rows[0] ?? gene);
}

onRowClick($("#results tbody"), chooseGene);
offerDownloads(fileName);
$("#search").oninput = fillTable;
fillTable();
loadPlotly()
  .then(() => draw("forest", forest()))
  .then(() => {
    canDraw = true;
    document.body.dataset.ready = "";
  });
