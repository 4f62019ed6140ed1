// The packed data, and what the reader has chosen.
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
const state = { contrast: data.contrasts[0], gene: data.contrasts[0].order[0], set: null };

const view = () => data.views[state.contrast.view];
const isF = () => "F" in state.contrast.columns;
const nameOf = (row) => (data.names ?? data.ids)[row];
const fullName = (row) => (nameOf(row) === data.ids[row] ? nameOf(row) : `${nameOf(row)} (${data.ids[row]})`);
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const setName = (set) => set.set.replace(/^HALLMARK_|%WikiPathways.*/g, "");
const count = (number) => String(number).replace(/\B(?=(\d{3})+$)/g, ",");

function shown(number, digits = 4) {
  if (!Number.isFinite(number)) return "";
  const rounded = Number(number.toPrecision(digits));
  return rounded && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
}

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
