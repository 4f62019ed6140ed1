// The packed data, and what the reader has chosen.
const state = { contrast: data.contrasts[0], gene: data.contrasts[0].order[0], set: null, overlap: null };

const view = () => data.views[state.contrast.view];
const isF = () => "F" in state.contrast.columns;
const nameOf = (row) => (data.names ?? data.ids)[row];
const fullName = (row) => (nameOf(row) === data.ids[row] ? nameOf(row) : `${nameOf(row)} (${data.ids[row]})`);
const setName = (set) => set.set.replace(/^HALLMARK_|%WikiPathways.*/g, "");
const descriptionOf = (row) => data.descriptions?.[row] ?? "";

// A feature's log2 value in each sample, or null if the page doesn't hold them.
function valuesOf(row) {
  const { samples, values, low, step } = view();
  if (row >= low.length) return null;
  const codes = values.subarray(row * samples.length, (row + 1) * samples.length);
  return Array.from(codes, (code) => (code === GAP ? NaN : low[row] + code * step[row]));
}

// The samples of each compared group.
function groups() {
  const { labels, groups: names } = state.contrast;
  return names.map((name) => ({ name, members: labels.flatMap((label, i) => (label === name ? [i] : [])) }));
}

// Which contrasts call a feature, as a text of 0s and 1s.
const callersOf = (row) => data.contrasts.map(({ columns }) => columns.significant[row]).join("");
const whereIs = (labels, label) => labels.flatMap((each, i) => (each === label ? [i] : []));
const evenly = (items, most) => (items.length <= most ? items : Array.from({ length: most }, (_, i) => items[Math.floor((i * items.length) / most)]));
