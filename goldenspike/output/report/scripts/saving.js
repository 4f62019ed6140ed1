// Taking the table away: as a file, or as a list of genes.
import { data } from "./data.js";
import { $ } from "./dom.js";
import { state } from "./state.js";
import { genesOf, tableColumns } from "./table.js";
import { count, defused, safeName, shown } from "./text.js";

// File systems allow 255 bytes, and a letter can take three.
export const fileName = (...parts) => {
  const title = safeName(state.contrast.title);
  return safeName(title.slice(0, new Blob([title]).size > title.length ? 70 : 220), ...parts);
};

export function saveCsv() {
  const columns = tableColumns();
  const cell = ({ of, isNumber }, row) =>
    isNumber ? shown(of(row), 7) : `"${defused(of(row)).replaceAll('"', '""')}"`;
  const lines = [
    columns.map((column) => column.name),
    ...state.rows.map((row) => columns.map((column) => cell(column, row))),
  ];
  const link = document.createElement("a");
  link.href = URL.createObjectURL(
    new Blob(["\ufeff", lines.map((line) => `${line.join(",")}\r\n`).join("")], { type: "text/csv" }),
  );
  link.download = `${fileName(state.rows.length < data.ids.length ? "filtered view" : "results")}.csv`;
  link.click();
}

export async function copyGenes() {
  const genes = [...new Set(state.rows.flatMap(genesOf))].map(defused);
  try {
    await navigator.clipboard.writeText(genes.join("\n"));
    $("#copied").textContent = `Copied ${count(genes.length)}`;
  } catch {
    $("#copied").textContent = "The browser refused. Save as CSV instead.";
  }
}
