// One gene's effect in each study, and combined.
import { data } from "./data.js";
import { $ } from "./dom.js";
import { axis, DOWN, leftOut, line, markers, plain, UP } from "./plotting.js";
import { shown } from "./text.js";

const LINE_LENGTH = 24;
export const ownValues = (name, study) => (row) => data.own[name][row * data.studies.length + study];

// A long name goes on over more lines, since studies can differ only at its end.
const wrapped = (name) => name.match(new RegExp(`.{1,${LINE_LENGTH}}`, "gu")).map((each) => plain(each));

function interval(effect, se) {
  if (!Number.isFinite(effect)) return "not measured";
  return `${effect.toFixed(2)} (${(effect - 1.96 * se).toFixed(2)} to ${(effect + 1.96 * se).toFixed(2)})`;
}

export function forest(gene) {
  if (gene === null) return leftOut("No gene is chosen");
  const own = (name) => data.studies.map((_, study) => ownValues(name, study)(gene));
  const names = [...data.studies, "Combined"];
  const effects = [...own("effect"), data.columns.effect[gene]];
  const errors = [...own("se"), data.columns.se[gene]];
  const places = names.map((_, i) => i);
  const trace = (rows, marker, more) =>
    markers({
      x: rows.map((i) => effects[i]),
      y: rows,
      marker,
      error_x: { array: rows.map((i) => 1.96 * errors[i]), color: marker.color, width: 0 },
      text: rows.map((i) => `${plain(names[i])}: ${interval(effects[i], errors[i])}`),
      ...more,
    });
  const lines = names.map(wrapped);
  const height = Math.max(340, 110 + names.length * (4 + 14 * Math.max(...lines.map((each) => each.length))));
  const side = {
    tickvals: places,
    showgrid: false,
    range: [names.length - 0.4, -0.6],
    tickfont: { size: 11 },
  };
  $("#forest").style.height = `${height}px`;
  return [
    [
      trace(places.slice(0, -1), { color: DOWN, symbol: "square", size: 8 }),
      trace(places.slice(-1), { color: UP, symbol: "diamond", size: 13 }, { yaxis: "y2" }),
    ],
    {
      title: {
        text: `${plain(data.genes[gene])}: qvalue ${shown(data.columns.qvalue[gene], 2)}`,
        font: { size: 13 },
      },
      showlegend: false,
      height,
      shapes: [line({ yref: "paper", y0: 0, y1: 1, x0: 0, x1: 0 })],
      xaxis: axis(`Effect, in standard deviations<br>Right: higher in ${plain(data.higher, 36)}`),
      yaxis: axis("", { ...side, ticktext: lines.map((each) => each.join("<br>")) }),
      yaxis2: axis("", {
        ...side,
        ticktext: places.map((i) => interval(effects[i], errors[i])),
        overlaying: "y",
        side: "right",
      }),
    },
  ];
}
