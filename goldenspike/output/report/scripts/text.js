// Wording numbers and names, and matching typed ones.

export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
export const count = (number) => String(number).replace(/\B(?=(\d{3})+$)/g, ",");

export function shown(number, digits = 4) {
  if (!Number.isFinite(number)) return "";
  const rounded = Number(number.toPrecision(digits));
  return rounded && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
}

// A spreadsheet would run text that starts like a formula.
export const defused = (text) => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);

export const safeName = (...parts) =>
  parts
    .join(" ")
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "");
export const listedIn = (text) => [
  ...new Set(
    text
      .toLowerCase()
      .split(/[\s,;]+/)
      .filter(Boolean),
  ),
];

// One word finds any name that holds it. Of a pasted list, each word must be a whole name.
export function matcher(text) {
  const words = new Set(listedIn(text));
  const whole = text.trim().toLowerCase();
  return (names) => names.some((name) => name.toLowerCase().includes(whole) || words.has(name.toLowerCase()));
}
