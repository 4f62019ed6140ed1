// The numbers that the page was written with.
import { $ } from "./dom.js";

const ARRAYS = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array, f8: Float64Array };
export const GAP = 65535;

export function bytesOf(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

export const data = JSON.parse($("#data").textContent, (_, value) =>
  value?.$ ? new ARRAYS[value.$](bytesOf(value.bytes).buffer) : value,
);
