// What the reports of one study and of several share. Each supplies PLOTS and fileName.
"use strict";
const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];
const ARRAYS = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array, f8: Float64Array };
const GAP = 65535;

function bytesOf(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

const data = JSON.parse($("#data").textContent, (_, value) => (value?.$ ? new ARRAYS[value.$](bytesOf(value.bytes).buffer) : value));
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const count = (number) => String(number).replace(/\B(?=(\d{3})+$)/g, ",");

function shown(number, digits = 4) {
  if (!Number.isFinite(number)) return "";
  const rounded = Number(number.toPrecision(digits));
  return rounded && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
}

// A spreadsheet would run text that starts like a formula.
const defused = (text) => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);

const safeName = (...parts) => parts.join(" ").replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
const listedIn = (text) => [...new Set(text.toLowerCase().split(/[\s,;]+/).filter(Boolean))];

// One word finds any name that holds it. Of a pasted list, each word must be a whole name.
function matcher(text) {
  const words = new Set(listedIn(text));
  const whole = text.trim().toLowerCase();
  return (names) => names.some((name) => name.toLowerCase().includes(whole) || words.has(name.toLowerCase()));
}

// The first cell is a button, so that the keyboard reaches each row.
function addRow(body, cells, onChoice) {
  const line = body.insertRow();
  cells.forEach(([text, isNumber], index) => {
    const cell = line.insertCell();
    (index ? cell : cell.appendChild(document.createElement("button"))).textContent = text;
    cell.classList.toggle("number", Boolean(isNumber));
    if (text.length > 25) cell.title = text;
  });
  line.onclick = onChoice;
  return line;
}

// Okabe and Ito's colours, always with a shape beside them, for colour-blind readers.
const [UP, DOWN, NEUTRAL, INK] = ["#D55E00", "#0072B2", "#B5B5B5", "#222222"];
const PALETTE = [DOWN, UP, "#009E73", "#E69F00", "#CC79A7", "#56B4E9", INK];
const SHAPES = ["square", "circle", "triangle-up", "diamond", "triangle-down", "cross", "x", "star"];

// plotly reads text as a kind of HTML.
const plain = (text, most = 80) => shortened(text, most).replace(/[&<>$%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const axis = (text, more) => ({ title: { text, standoff: 6 }, automargin: true, zeroline: false, gridcolor: "#eee", ...more });
const line = (more) => ({ type: "line", line: { color: INK, width: 1, dash: "dash" }, ...more });
const across = (y) => line({ xref: "paper", x0: 0, x1: 1, y0: y, y1: y });
const markers = (more) => ({ type: "scatter", mode: "markers", hoverinfo: "text", ...more });
const styleOf = (index) => ({ color: PALETTE[index % PALETTE.length], symbol: SHAPES[index % SHAPES.length] });
const pick = (values, places) => Array.from(places, (i) => values[i]);
const named = (labels, most) => ({ tickvals: labels.map((_, i) => i), ticktext: labels.map((label) => plain(label, most)), showgrid: false });
const mean = (values) => values.filter(Number.isFinite).reduce((sum, value, _, all) => sum + value / all.length, 0);

function draw(id) {
  const [traces, layout] = PLOTS[id]();
  const usual = {
    margin: { l: 45, r: 10, t: 30, b: 35 }, font: { family: "system-ui, sans-serif", size: 12, color: INK }, hovermode: "closest",
    showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemsizing: "constant", font: { size: 11 } },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
  };
  return Plotly.react(id, traces, { ...usual, ...layout }, { displayModeBar: false, responsive: true, typesetMath: false });
}

async function loadPlotly() {
  const packed = new Blob([bytesOf($("#plotly").textContent)]).stream();
  const script = document.createElement("script");
  script.textContent = await new Response(packed.pipeThrough(new DecompressionStream("gzip"))).text();
  document.head.append(script);
}

for (const button of $$("[data-format]")) {
  const { plot } = button.closest("figure").dataset;
  const { format } = button.dataset;
  button.onclick = () => Plotly.downloadImage(plot, { format, filename: fileName(plot), width: plot === "heatmap" ? 900 : 640, height: plot === "heatmap" ? 800 : 480, scale: format === "png" ? 3 : 1 });
}
