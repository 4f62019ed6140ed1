// Each plot is a function from the state to plotly's traces and layout.
const CELLS = [100, 75]; // points that share a cell of this grid would cover each other

function thinned(rows, x, y) {
  const sides = [x, y].map((values) => {
    let [low, high] = [Infinity, -Infinity];
    for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    return (row) => (values[row] - low) / (high - low || 1);
  });
  const taken = new Set();
  return rows.filter((row) => {
    const cell = Math.round(sides[0](row) * CELLS[0]) * 1000 + Math.round(sides[1](row) * CELLS[1]);
    return Number.isFinite(cell) && (rows.length <= 1000 || (!taken.has(cell) && taken.add(cell)));
  });
}

function geneCloud(x, y, xTitle, yTitle, shapes) {
  const { order, status, columns: { significant, log2fc } } = state.contrast;
  const tested = Array.from(order).filter((row) => status[row] === 0);
  const trace = (name, rows, marker, more) => markers({
    name, x: pick(x, rows), y: pick(y, rows), customdata: rows, text: rows.map((row) => plain(fullName(row))), marker, ...more,
  });
  const kinds = [["Not called", (row) => !significant[row], NEUTRAL, "circle"]];
  if (isF()) kinds.push(["Called", (row) => significant[row], UP, "diamond"]);
  else kinds.push(["Up", (row) => significant[row] && log2fc[row] > 0, UP, "triangle-up"], ["Down", (row) => significant[row] && log2fc[row] <= 0, DOWN, "triangle-down"]);
  const traces = kinds.map(([name, belongs, color, symbol]) =>
    trace(name, thinned(tested.filter(belongs), x, y), { color, symbol, size: symbol === "circle" ? 4 : 6 }, { opacity: state.set ? 0.3 : 1 }));
  if (state.set) traces.push(trace("In the set", Array.from(state.set.members), { color: "#F0E442", size: 7, line: { color: INK, width: 1 } }));
  return [traces, { xaxis: axis(xTitle), yaxis: axis(yTitle), shapes, annotations: pointer(x, y) }];
}

// The label on the chosen gene. It is part of the layout, so that choosing another redraws no points.
function pointer(x, y) {
  const row = state.gene;
  if (!Number.isFinite(x[row] + y[row])) return [];
  const toTheRight = x[row] > mean(Array.from(x));
  return [{ x: x[row], y: y[row], text: plain(nameOf(row), 18), ax: toTheRight ? -45 : 45, ay: -14, arrowhead: 2, arrowwidth: 1, bgcolor: "#fff7c2" }];
}

const cloudAxes = {
  volcano: ({ columns, height } = state.contrast) => [isF() ? columns.mean_expression : columns.log2fc, height],
  ma: ({ columns } = state.contrast) => [columns.mean_expression, columns.F ?? columns.log2fc],
};
const [CHANGE, LEVEL] = ["log2 fold change", "Mean log2 expression"];

function sampleBoxes([lowerfence, q1, median, q3, upperfence], title, isRelative) {
  const { samples } = view();
  const { labels, flagged } = state.contrast;
  const others = { name: "Not compared", members: labels.flatMap((label, i) => (label ? [] : [i])) };
  const traces = [...groups(), others].map(({ name, members }, index) => ({
    type: "box", name: plain(name, 28), x: members, width: 0.7, line: { width: 1 }, hoverinfo: "x+y",
    marker: { color: name === others.name ? NEUTRAL : styleOf(index).color },
    ...Object.fromEntries(Object.entries({ lowerfence, q1, median, q3, upperfence }).map(([key, values]) => [key, pick(values, members)])),
  }));
  const marked = samples.flatMap((_, i) => (flagged[i] && isRelative ? [i] : []));
  traces.push(markers({ x: marked, y: pick(upperfence, marked), text: marked.map((i) => plain(samples[i])), marker: { symbol: "x", color: INK }, showlegend: false }));
  const xaxis = axis("", { ...named(samples, 16), showticklabels: samples.length <= 30, tickangle: -90, tickfont: { size: 9 } });
  return [traces, { xaxis, yaxis: axis(title), shapes: isRelative ? [across(0)] : [], showlegend: traces.length <= 9 }];
}

function histogram({ counts, low, high }) {
  const width = (high - low) / counts.length;
  const x = counts.map((_, i) => low + (i + 0.5) * width);
  return { x, width, total: counts.reduce((sum, each) => sum + each), bars: { type: "bar", x, y: counts, width, marker: { color: NEUTRAL }, showlegend: false, hoverinfo: "y" } };
}

const colourings = () => [["the comparison", state.contrast.labels], ...state.contrast.factors, ...view().columns];

const PLOTS = {
  volcano: () => geneCloud(...cloudAxes.volcano(), isF() ? LEVEL : CHANGE, "−log10 p", []),
  ma: () => geneCloud(...cloudAxes.ma(), LEVEL, isF() ? "F" : CHANGE, [across(0)]),

  gene() {
    const values = valuesOf(state.gene);
    const title = { text: plain(fullName(state.gene), 44), font: { size: 13 } };
    if (!values) return [[], { title, xaxis: { visible: false }, yaxis: { visible: false }, annotations: [{ text: "This page has no values for it", showarrow: false }] }];
    const { along } = state.contrast;
    const sides = groups();
    const traces = sides.map(({ name, members }, index) => markers({
      x: members.map((_, i) => (along ? Number(name) : index + (members.length > 1 ? 0.5 * (i / (members.length - 1) - 0.5) : 0))),
      y: pick(values, members), marker: { ...styleOf(along ? 0 : index), size: 8 },
      text: members.map((i) => `${plain(view().samples[i])}: ${shown(values[i])}`),
    }));
    const shapes = sides.flatMap(({ members }, index) => {
      const own = pick(values, members).filter(Number.isFinite);
      return along || !own.length ? [] : [{ type: "line", x0: index - 0.33, x1: index + 0.33, y0: mean(own), y1: mean(own), line: { color: INK, width: 1.5 } }];
    });
    const xaxis = along ? axis(plain(along)) : axis("", named(sides.map((side) => side.name), 26));
    return [traces, { title, xaxis, yaxis: axis(view().unit), shapes, showlegend: false }];
  },

  dots() {
    const top = state.contrast.sets.slice(0, 15);
    const largest = Math.max(...top.map((set) => set.size));
    const traces = [["up", UP], ["down", DOWN]].map(([way, color]) => {
      const places = top.flatMap((set, i) => (set.direction === way ? [i] : []));
      const own = pick(top, places);
      return markers({
        name: way, x: own.map((set) => -Math.log10(set.padj || 1e-300)), y: places, customdata: places,
        text: own.map((set) => `${plain(set.set)}: ${set.size} genes`),
        marker: { color, symbol: `triangle-${way}`, size: own.map((set) => 6 + 12 * Math.sqrt(set.size / largest)) },
      });
    });
    const level = -Math.log10(state.contrast.q);
    const names = top.map((set) => setName(set));
    return [traces, {
      xaxis: axis("−log10 padj", { rangemode: "tozero" }), shapes: [line({ yref: "paper", y0: 0, y1: 1, x0: level, x1: level })],
      yaxis: axis("", { ...named(names, innerWidth < 600 ? 20 : 34), showgrid: true, autorange: "reversed", tickfont: { size: 10 } }),
    }];
  },

  map() {
    const { samples, components: [x, y = x], shares } = view();
    const [title, values] = colourings()[$("#colour").value];
    const every = samples.map((_, i) => i);
    const trace = (members, more) => markers({
      x: pick(x, members), y: pick(y, members), cliponaxis: false,
      text: members.map((i) => `${plain(samples[i])}: ${Array.isArray(values) ? plain(values[i]) : shown(values[i])}`), ...more,
    });
    let traces = [trace(every, { showlegend: false, marker: { size: 10, color: Array.from(values), colorscale: "Viridis", colorbar: { thickness: 10, title: { text: plain(title, 24), side: "right" } } } })];
    if (Array.isArray(values)) {
      const levels = [...new Set([...(values === state.contrast.labels ? state.contrast.groups : []), ...values])];
      traces = levels.map((level, index) => trace(every.filter((i) => values[i] === level), {
        name: plain(level || (values === state.contrast.labels ? "Not compared" : "No value"), 26), showlegend: levels.length <= 10,
        marker: { size: 9, ...styleOf(index), ...(level ? {} : { color: NEUTRAL }) },
      }));
    }
    const flagged = every.filter((i) => state.contrast.flagged[i]);
    traces.push(trace(flagged, { name: "Flagged", marker: { symbol: "circle-open", size: 18, color: INK } }));
    const annotations = (samples.length <= 12 ? every : flagged.slice(0, 8)).map((i) => ({ x: x[i], y: y[i], text: plain(samples[i], 16), showarrow: false, yshift: 14, font: { size: 9 } }));
    const [xaxis, yaxis] = [0, 1].map((i) => axis(`PC${i + 1} (${Math.round(100 * (shares[i] ?? 0))}%)`));
    return [traces, { xaxis, yaxis, annotations }];
  },

  heatmap() {
    const { order, columns } = state.contrast;
    const rows = Array.from(order.slice(0, 25)).filter(valuesOf).sort((a, b) => columns.z[b] - columns.z[a]);
    const sides = groups();
    const members = sides.flatMap((side) => side.members);
    const z = rows.map((row) => pick(valuesOf(row), members)).map((values) => values.map((value) => value - mean(values)));
    const sizes = z.flat().filter(Number.isFinite).map(Math.abs).sort((a, b) => a - b);
    const reach = sizes[Math.floor(0.98 * (sizes.length - 1))] || 1;
    const starts = sides.map((_, index) => sides.slice(0, index).reduce((sum, side) => sum + side.members.length, -0.5));
    const few = sides.length <= 8;
    return [[{
      type: "heatmap", z, zmin: -reach, zmax: reach, colorscale: [[0, DOWN], [0.5, "#fff"], [1, UP]], colorbar: { thickness: 10 }, hoverinfo: "text",
      text: rows.map((row, i) => members.map((sample, j) => `${plain(fullName(row))}<br>${plain(view().samples[sample])}: ${shown(z[i][j])}`)),
    }], {
      plot_bgcolor: NEUTRAL, margin: { l: 10, r: 10, t: 5, b: 10 },
      xaxis: axis("", { ...named(sides.map((side) => (side.members.length >= members.length / 12 ? side.name : "")), 20), tickvals: sides.map((side, i) => starts[i] + side.members.length / 2), showticklabels: few }),
      yaxis: axis("", { ...named(rows.map((row) => shortened(nameOf(row), 14) + (columns.significant[row] ? " *" : ""))), autorange: "reversed", tickfont: { size: 9 } }),
      shapes: few ? starts.slice(1).map((x) => line({ yref: "paper", y0: 0, y1: 1, x0: x, x1: x })) : [],
    }];
  },

  before: () => sampleBoxes(view().before, `Raw ${view().unit.replace("expression", "intensity")}`, false),
  boxes: () => sampleBoxes(view().quantiles, view().unit, false),
  rle: () => sampleBoxes(view().relative, "Relative log2 expression", true),

  z() {
    const { x, width, total, bars } = histogram(state.contrast.z);
    const curve = (name, { mean: centre, sd, pi0 }, style) => ({
      type: "scatter", mode: "lines", name, x, hoverinfo: "skip", line: { shape: "spline", width: 1.5, ...style },
      y: x.map((z) => (Math.min(pi0, 1) * total * width * Math.exp(-0.5 * ((z - centre) / sd) ** 2)) / (sd * Math.sqrt(2 * Math.PI))),
    });
    const traces = [bars, curve("N(0, 1)", { mean: 0, sd: 1, pi0: 1 }, { color: INK })];
    if (state.contrast.null.sd) traces.push(curve("Fitted null", state.contrast.null, { color: DOWN, dash: "dash" }));
    const shapes = state.contrast.region.map(([x0, x1]) => ({ type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor: UP, opacity: 0.18, line: { width: 0 } }));
    return [traces, { xaxis: axis("z (the end bars hold all beyond)"), yaxis: axis("Features"), shapes }];
  },

  p() {
    const { total, bars, x } = histogram(state.contrast.p);
    return [[bars], { xaxis: axis("p-value (dashed: if nothing changed)"), yaxis: axis("Features"), shapes: [across(total / x.length)], showlegend: false }];
  },
};
