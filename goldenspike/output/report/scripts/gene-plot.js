// One gene's values, as the design has them.
import { canAdjust, isAdjusted, shownValues, whichValues } from "./adjusted.js";
import { distinct, styleOfLabel } from "./colours.js";
import { table } from "./gene-table.js";
import {
  axis,
  INK,
  joined,
  leftOut,
  markers,
  mean,
  NEUTRAL,
  named,
  pick,
  plain,
  setCaption,
} from "./plotting.js";
import { descriptionOf, fullName, isF, rateName, state, view, whereIs } from "./state.js";
import { shortened, shown } from "./text.js";

function outcomeOf(row) {
  const { columns, status, statuses } = state.contrast;
  const about = [shortened(fullName(row), 200), descriptionOf(row)].filter(Boolean).join(", ");
  if (status[row]) return `${about}: not tested (${statuses[status[row]] ?? "no reason is stored"}).`;
  const size = isF() ? "F" : "log2fc";
  const rate = rateName(state.contrast);
  const call = columns.significant[row] ? "significant" : "not significant";
  return `${about}: ${size} ${shown(columns[size][row], 3)}, ${rate} ${shown(columns[rate][row], 3)}, ${call}.`;
}

function contradiction(row, values) {
  const { sides, labels, columns } = state.contrast;
  if (!sides || !values) return "";
  const [group, reference] = sides.map((side) => mean(pick(values, whereIs(labels, side))));
  if (!((group - reference) * columns.log2fc[row] < 0)) return "";
  const advice =
    canAdjust() && !isAdjusted() ? "choose the adjusted values" : "the model adjusts or weighs the samples";
  return `These means point the other way than log2fc: ${advice}.`;
}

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
  const row = table.chosen;
  const values = row === null ? null : shownValues(row);
  setCaption(
    "gene",
    row === null ? "" : [outcomeOf(row), whichValues(), contradiction(row, values)].join(" ").trim(),
  );
  if (row === null) return leftOut("No gene is chosen");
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
      title: { text: plain(fullName(row), 44), font: { size: 13 }, y: 0.98 },
      margin: { l: 45, r: 10, t: by ? 50 : 30, b: 35 },
      xaxis: along ? axis(plain(along)) : axis("", named(levels, 26)),
      yaxis: axis(view().unit + (isAdjusted() ? ", adjusted" : "")),
      showlegend: Boolean(by),
    },
  ];
};
