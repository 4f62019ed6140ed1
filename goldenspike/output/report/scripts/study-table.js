// One study's features, as the table of genes takes them.
import { data } from "./data.js";
import { filtersOfCalls, numberColumn, textColumn } from "./gene-table.js";
import { callersOf, descriptionOf, genesOf, isF, nameOf, rateName, state } from "./state.js";
import { inWords, setTitle } from "./text.js";

const CALLS = ["significant", "strict"];
const WITH_A_SIGN = ["log2fc", "ci_low", "ci_high", "log2fc_shrunk"];

function columns() {
  const { columns: values, status, statuses } = state.contrast;
  const main = [isF() ? "F" : "log2fc", rateName(state.contrast), "significant"];
  const others = Object.keys(values).filter(
    (name) => !main.includes(name) && !(isF() && WITH_A_SIGN.includes(name)),
  );
  const call = (name) => (row) => (status[row] ? "not tested" : values[name][row] ? "yes" : "no");
  const column = (name) =>
    CALLS.includes(name)
      ? textColumn(name, call(name), main.includes(name))
      : numberColumn(name, values[name], main.includes(name));
  return [
    textColumn("feature", (row) => data.ids[row], true),
    ...(data.names ? [textColumn("name", nameOf, true)] : []),
    ...[...main, ...others].map(column),
    textColumn("status", (row) => statuses[status[row]] ?? ""),
    ...(data.descriptions ? [textColumn("description", descriptionOf, true)] : []),
  ];
}

const changes = () => (isF() ? null : state.contrast.columns.log2fc);

function callFilters() {
  const { significant, strict } = state.contrast.columns;
  return {
    ...filtersOfCalls((row) => significant[row], changes()),
    ...(strict && { strict: (row) => strict[row] }),
  };
}

function otherFilters() {
  const filters = [];
  if (state.set) {
    const members = new Set(state.set.members);
    filters.push({ words: `the set ${setTitle(state.set.set)}`, passes: (row) => members.has(row) });
  }
  if (state.overlap) {
    const keys = data.contrasts.filter((_, i) => state.overlap[i] === "1").map(({ key }) => key);
    const passes = (row) => callersOf(row) === state.overlap;
    filters.push({ words: `significant in ${inWords(keys)} and in no other contrast`, passes });
  }
  return filters;
}

export const features = {
  size: data.ids.length,
  order: () => state.contrast.order,
  orderWords: () => state.contrast.orderWords,
  idOf: (row) => data.ids[row],
  genesOf,
  columns,
  changes,
  callFilters,
  otherFilters,
};

export const listsOfCalls = data.contrasts.map((contrast) => {
  const { columns: values, key } = contrast;
  return {
    name: key,
    isCalled: (row) => values.significant[row],
    change: (row) => ("F" in values ? NaN : values.log2fc[row]),
    rate: (row) => values[rateName(contrast)][row],
    rateName: rateName(contrast),
  };
});
