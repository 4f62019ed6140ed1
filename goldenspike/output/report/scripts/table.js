// The table of features: filtering and sorting.
import { data } from "./data.js";
import { $, $$, addRow } from "./dom.js";
import { redraw } from "./drawing.js";
import { callersOf, descriptionOf, isF, nameOf, state } from "./state.js";
import { count, listedIn, matcher, shortened, shown } from "./text.js";

const PAGE = 15;
const table = { length: PAGE, sort: null };

export function tableColumns() {
  const { columns, status, statuses } = state.contrast;
  const text = (name, of) => ({ name, of, isNumber: false });
  const calls = ["significant", "strict"];
  const meaningless = isF() ? ["log2fc", "ci_low", "ci_high", "log2fc_shrunk"] : [];
  return [
    text("feature", (row) => data.ids[row]),
    ...(data.names ? [text("name", nameOf)] : []),
    ...Object.keys(columns)
      .filter((name) => !meaningless.includes(name))
      .map((name) =>
        calls.includes(name)
          ? text(name, (row) => (columns[name][row] ? "yes" : "no"))
          : { name, of: (row) => columns[name][row], isNumber: true },
      ),
    text("status", (row) => statuses[status[row]] ?? ""),
    ...(data.descriptions ? [text("description", descriptionOf)] : []),
  ];
}

export function callFilters() {
  const { significant, strict, log2fc } = state.contrast.columns;
  return {
    all: () => true,
    called: (row) => significant[row],
    ...(strict && { strict: (row) => strict[row] }),
    ...(!isF() && {
      up: (row) => significant[row] && log2fc[row] > 0,
      down: (row) => significant[row] && log2fc[row] < 0,
    }),
    "not called": (row) => !significant[row],
  };
}

const leastChange = () => (isF() ? 0 : Number($("#change").value));
export const query = () => $("#search").value.trim().toLowerCase();
export const genesOf = (row) => nameOf(row).split(" /// ");
export const isExactly = (text) => (row) =>
  [data.ids[row], ...genesOf(row)].some((each) => each.toLowerCase() === text);

export function filterTable() {
  const [text, passes, least, members] = [
    query(),
    callFilters()[$("#calls").value],
    leastChange(),
    new Set(state.set?.members),
  ];
  const matches = matcher(text);
  state.rows = Array.from(state.contrast.order).filter(
    (row) =>
      passes(row) &&
      (least <= 0 || Math.abs(state.contrast.columns.log2fc[row]) >= least) &&
      (!state.set || members.has(row)) &&
      (!state.overlap || callersOf(row) === state.overlap) &&
      (!text || matches([data.ids[row], nameOf(row), ...genesOf(row)])),
  );
  if (table.sort) {
    const {
      column: { of, isNumber },
      sign,
    } = table.sort;
    const compare = isNumber ? (a, b) => a - b : new Intl.Collator(undefined, { numeric: true }).compare;
    // Missing values go last, whichever the direction.
    state.rows.sort((a, b) => Number.isNaN(of(a)) - Number.isNaN(of(b)) || sign * compare(of(a), of(b)));
  } else if (text) {
    const exact = new Set(state.rows.filter(isExactly(text)));
    state.rows.sort((a, b) => exact.has(b) - exact.has(a));
  }
  table.length = PAGE;
  fillTable();
  $("#unknown").textContent = unknownGenes();
  $("#no-overlap").hidden = !state.overlap;
  redraw("heatmap");
}

function unknownGenes() {
  const words = listedIn(query());
  if (words.length < 2) return "";
  const known = new Set(
    data.ids.flatMap((id, row) => [id, ...genesOf(row)]).map((name) => name.toLowerCase()),
  );
  const unknown = words.filter((word) => !known.has(word));
  return unknown.length ? `Not on this page: ${shortened(unknown.join(", "), 300)}` : "";
}

// Only a click leaves the page. The name is a parameter, so it can't change where the link goes.
function linkTo(row) {
  const href = `https://www.ncbi.nlm.nih.gov/gene/?${new URLSearchParams({ term: genesOf(row)[0] })}`;
  return Object.assign(document.createElement("a"), {
    href,
    textContent: "NCBI",
    target: "_blank",
    rel: "noreferrer",
    onclick: (event) => event.stopPropagation(),
  });
}

function fillTable() {
  const [body, columns, { rows }] = [$("#results tbody"), tableColumns(), state];
  body.replaceChildren();
  for (const row of rows.slice(0, table.length)) {
    const line = addRow(
      body,
      columns.map(({ of, isNumber }) => [isNumber ? shown(of(row)) : of(row), isNumber]),
    );
    line.dataset.row = row;
    line.insertCell().append(linkTo(row));
  }
  markChosenRow();
  const filtered =
    rows.length < data.ids.length
      ? " A filter only hides rows: the calls and their error rate are those of the whole test."
      : "";
  const byChange = leastChange() > 0 ? " To test for a change of that size, rerun with --min-log2fc." : "";
  $("#count").textContent =
    `Showing ${count(Math.min(table.length, rows.length))} of ${count(rows.length)}.${filtered}${byChange}`;
  $("#more").hidden = table.length >= rows.length;
  $("#copied").textContent = "";
}

export function markChosenRow() {
  for (const line of $$("#results tbody tr"))
    line.classList.toggle("chosen", Number(line.dataset.row) === state.gene);
}

export function headTable() {
  table.sort = null;
  $("#results thead tr").replaceChildren(
    ...tableColumns().map((column) => {
      const heading = document.createElement("th");
      heading.classList.toggle("number", column.isNumber);
      heading.appendChild(document.createElement("button")).textContent = column.name;
      heading.onclick = () => {
        table.sort = { column, sign: heading.getAttribute("aria-sort") === "ascending" ? -1 : 1 };
        for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
        heading.setAttribute("aria-sort", table.sort.sign > 0 ? "ascending" : "descending");
        filterTable();
      };
      return heading;
    }),
    document.createElement("td"),
  );
}

export function showMore() {
  table.length *= 4;
  fillTable();
}
