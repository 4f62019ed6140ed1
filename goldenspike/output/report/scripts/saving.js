// Taking a table away: as a file, or as a list of genes.
import { count, defused, safeName, shown } from "./text.js";

// File systems allow 255 bytes, and a letter can take three.
export function fileNameOf(title, ...parts) {
  const cut = (text, bytes) => text.slice(0, new Blob([text]).size > text.length ? bytes / 3 : bytes);
  const ending = cut(safeName(...parts), 90);
  return safeName(cut(safeName(title), 240 - new Blob([ending]).size), ending);
}

export function saveCsv(columns, rows, name) {
  const quoted = (text) => `"${defused(text).replaceAll('"', '""')}"`;
  const cell = ({ of, isNumber }, row) => (isNumber ? shown(of(row), 7) : quoted(of(row)));
  const lines = [
    columns.map((column) => quoted(column.name)),
    ...rows.map((row) => columns.map((column) => cell(column, row))),
  ];
  const text = lines.map((line) => `${line.join(",")}\r\n`).join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  link.download = `${name}.csv`;
  link.click();
}

export async function copyList(genes, status) {
  try {
    await navigator.clipboard.writeText(genes.map(defused).join("\n"));
    status.textContent = `Copied ${count(genes.length)}`;
  } catch {
    status.textContent = "The browser refused. Save as CSV instead.";
  }
}
