// Plots of genes' values: one gene as the design has it, and a clustered heatmap.
import { branches, clusterRows } from "./cluster.js";
import { colourings, distinct, firstColouring, legendOf, placeOfColumn, styleOfLabel } from "./colours.js";
import { $ } from "./dom.js";
import {
  axis,
  DOWN,
  INK,
  joined,
  leftOut,
  markers,
  mean,
  NEUTRAL,
  named,
  pick,
  plain,
  UP,
} from "./plotting.js";
import { evenly, fullName, groups, nameOf, state, valuesOf, view, whereIs } from "./state.js";
import { shortened, shown } from "./text.js";

const MOST_ROWS = 60;
const TOP_ROWS = 40;
const MOST_COLUMNS = 150;

// Through one series: its mean, its mean at each step, or its slope.
function guide(kind, points) {
  const steps = [...new Set(points.map(([x]) => x))].sort((a, b) => a - b);
  const [centre, level] = [0, 1].map((side) => mean(points.map((point) => point[side])));
  if (kind === "groups")
    return steps.flatMap((x) => [
      [x - 0.3, level],
      [x + 0.3, level],
    ]);
  if (kind === "course")
    return steps.map((step) => [step, mean(points.filter(([x]) => x === step).map(([, y]) => y))]);
  const slope =
    mean(points.map(([x, y]) => (x - centre) * (y - level))) / mean(points.map(([x]) => (x - centre) ** 2));
  return steps.map((x) => [x, level + slope * (x - centre)]);
}

export const genePlot = () => {
  const values = valuesOf(state.gene);
  if (!values) return leftOut("This page has no values for it");
  const { kind, along, by, x, series, levels, pairs } = state.contrast.design;
  const pointsOf = (members) =>
    members.map((i) => [x[i], values[i]]).filter(([place, value]) => Number.isFinite(place + value));
  const spread = kind === "groups" && !pairs ? 0.5 : 0;
  const dots = levels.map((level) => {
    const members = whereIs(series, level);
    return markers({
      name: plain(level, 24),
      x: members.map((sample, i) => x[sample] + spread * ((i + 0.5) / members.length - 0.5)),
      y: pick(values, members),
      marker: { ...styleOfLabel(level), size: series.length > 150 ? 4 : 8 },
      text: members.map((i) => `${plain(view().samples[i])}: ${shown(values[i])}`),
    });
  });
  const guides = levels.map((level) =>
    joined(guide(kind, pointsOf(whereIs(series, level))), {
      line: { color: by ? styleOfLabel(level).color : INK, width: 1.5 },
    }),
  );
  const links = distinct(pairs ?? []).flatMap((subject) => [
    ...pointsOf(whereIs(pairs, subject)).sort(([a], [b]) => a - b),
    [null, null],
  ]);
  return [
    [...dots, ...guides, joined(links, { line: { color: NEUTRAL, width: 1 } })],
    {
      title: { text: plain(fullName(state.gene), 44), font: { size: 13 }, y: 0.98 },
      margin: { l: 45, r: 10, t: by ? 50 : 30, b: 35 },
      xaxis: along ? axis(plain(along)) : axis("", named(levels, 26)),
      yaxis: axis(view().unit),
      showlegend: Boolean(by),
    },
  ];
};

// The design's columns, and the one that the sample map is coloured by.
function barColumns() {
  const { along, by } = state.contrast.design;
  const chosen = [firstColouring(), ...(along && by ? [placeOfColumn(by)] : []), Number($("#colour").value)];
  return [...new Set(chosen)].map((place) => colourings()[place]).filter(Boolean);
}

function barsOf([title, values], row, members) {
  const bar = (own, more) => ({
    type: "bar",
    x: own.map((i) => members.indexOf(i)),
    y: own.map(() => 0.9),
    base: row - 0.45,
    width: 1,
    yaxis: "y2",
    hoverinfo: "text",
    ...more,
  });
  if (!Array.isArray(values))
    return [
      bar(members, {
        showlegend: false,
        hovertext: pick(values, members).map((value) => shown(value)),
        marker: { color: pick(values, members), colorscale: "Viridis" },
      }),
    ];
  const entries = legendOf(values).map((entry) => ({
    ...entry,
    members: entry.members.filter((i) => members.includes(i)),
  }));
  return entries
    .filter((entry) => entry.members.length)
    .map(({ name, members: own, style }) =>
      bar(own, {
        name: plain(name, 20),
        hovertext: `${plain(title)}: ${plain(name)}`,
        marker: { color: style.color },
        showlegend: entries.length <= 12,
      }),
    );
}

export const heatmap = () => {
  const fitted = evenly(
    groups().flatMap((side) => side.members),
    MOST_COLUMNS,
  );
  const chosen = state.rows
    .slice(0, state.rows.length <= MOST_ROWS ? MOST_ROWS : TOP_ROWS)
    .filter((row) => valuesOf(row) && state.contrast.status[row] === 0);
  if (!chosen.length) return leftOut("No tested gene in the table has values on this page");
  const scaled = chosen.map((row) => {
    const values = pick(valuesOf(row), fitted);
    const centre = mean(values);
    const sd = Math.sqrt(mean(values.map((value) => (value - centre) ** 2))) || 1;
    return values.map((value) => (value - centre) / sd);
  });
  const [geneTree, sampleTree] = [scaled, fitted.map((_, j) => scaled.map((values) => values[j]))].map(
    clusterRows,
  );
  const [rows, members, bars] = [pick(chosen, geneTree.order), pick(fitted, sampleTree.order), barColumns()];
  const z = pick(scaled, geneTree.order).map((values) => pick(values, sampleTree.order));
  const top = 0.89 - 0.025 * bars.length;
  return [
    [
      {
        type: "heatmap",
        z,
        zmin: -2.5,
        zmax: 2.5,
        colorscale: [
          [0, DOWN],
          [0.5, "#fff"],
          [1, UP],
        ],
        hoverinfo: "text",
        colorbar: {
          thickness: 8,
          len: 0.13,
          x: 0,
          xanchor: "left",
          y: 1,
          yanchor: "top",
          xpad: 0,
          tickfont: { size: 9 },
        },
        text: rows.map((row, i) =>
          members.map(
            (sample, j) => `${plain(fullName(row))}<br>${plain(view().samples[sample])}: ${shown(z[i][j])}`,
          ),
        ),
      },
      branches({ x: geneTree.heights, y: geneTree.places, xaxis: "x2" }),
      branches({ x: sampleTree.places, y: sampleTree.heights, yaxis: "y3" }),
      ...bars.flatMap((column, row) => barsOf(column, row, members)),
    ],
    {
      barmode: "overlay",
      margin: { l: 5, r: 10, t: 30, b: 10 },
      xaxis: axis("", {
        ...named(pick(view().samples, members), 14),
        showticklabels: members.length <= innerWidth / 22,
        tickangle: -90,
        tickfont: { size: 9 },
        domain: [0.12, 1],
        range: [-0.5, members.length - 0.5],
      }),
      yaxis: axis("", {
        ...named(
          rows.map(
            (row) => shortened(nameOf(row), 16) + (state.contrast.columns.significant[row] ? " *" : ""),
          ),
        ),
        side: "right",
        tickfont: { size: 9 },
        domain: [0, top],
        range: [rows.length - 0.5, -0.5],
      }),
      xaxis2: { domain: [0, 0.115], visible: false, autorange: "reversed" },
      yaxis2: axis("", {
        ...named(
          bars.map(([title]) => title),
          16,
        ),
        side: "right",
        tickfont: { size: 9 },
        domain: [top + 0.005, 0.895],
        range: [-0.5, bars.length - 0.5],
      }),
      yaxis3: { domain: [0.9, 1], visible: false },
    },
  ];
};
