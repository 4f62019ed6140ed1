// Finding typed genes. A gene is only ever chosen by its whole name.
import { inWords, listedIn } from "./text.js";

// `namesOf` gives a row's id and symbols. It returns a function from a typed text to what that finds.
export function searcher(size, namesOf) {
  let rowsByName;
  function index() {
    const found = new Map();
    for (let row = 0; row < size; row++)
      for (const name of new Set(namesOf(row).map((each) => each.toLowerCase()))) {
        if (found.has(name)) found.get(name).push(row);
        else found.set(name, [row]);
      }
    return found;
  }

  return (typed) => {
    const text = typed.trim();
    if (!text) return null;
    rowsByName ??= index();
    const words = rowsByName.has(text.toLowerCase()) ? [text] : listedIn(text);
    const genes = words.map((word) => ({ word, rows: rowsByName.get(word.toLowerCase()) ?? [] }));
    const exact = new Set(genes.flatMap(({ rows }) => rows));
    // Of a list, each word must be a whole name. One word also finds the names that hold it.
    const isList = genes.length > 1 && exact.size > 0;
    const part = (genes.length === 1 ? words[0] : text).toLowerCase();
    const holdsIt = (row) => namesOf(row).some((name) => name.toLowerCase().includes(part));
    return { genes, exact, isList, matches: (row) => exact.has(row) || (!isList && holdsIt(row)) };
  };
}

// Which typed genes the table doesn't list, and why.
export function missingFrom(rows, found) {
  if (!found) return "";
  const listed = new Set(rows);
  const unknown = found.genes.filter((gene) => !gene.rows.length);
  const hidden = found.genes.filter((gene) => gene.rows.length && !gene.rows.some((row) => listed.has(row)));
  const names = (genes) => inWords(genes.map(({ word }) => word));
  const parts = [];
  if (unknown.length) parts.push(`Not on this page: ${names(unknown)}`);
  if (!found.exact.size && rows.length) parts.push("The table lists the names that hold it");
  if (hidden.length) parts.push(`Hidden by the filters: ${names(hidden)}`);
  return parts.join(". ");
}
