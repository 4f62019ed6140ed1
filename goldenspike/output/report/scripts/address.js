// What the reader has chosen is kept in the address, so that Back, a reload and a shared link all show the same.
import { $$ } from "./dom.js";

let choices = new URLSearchParams(location.hash.slice(1));

export const recall = (name) => choices.get(name);
export const recallAll = (name) => choices.getAll(name);

// With no value, the choice is forgotten.
export function remember(name, ...values) {
  choices.delete(name);
  for (const value of values) if (value) choices.append(name, value);
  try {
    history.replaceState(null, "", `#${choices}`);
  } catch {
    // Safari limits how often the address may change. The next change catches up.
  }
}

export function onAddressChange(action) {
  addEventListener("hashchange", () => {
    choices = new URLSearchParams(location.hash.slice(1));
    action();
  });
}

// An option is remembered by its name, since its place can differ between contrasts.
const nameOf = (option) => option.title || option.text;

export function onControl(control, action) {
  control?.addEventListener(control.matches("select, [type=checkbox]") ? "change" : "input", () => {
    if (control.type === "checkbox") remember(control.id, control.checked && "yes");
    else remember(control.id, control.options ? nameOf(control.selectedOptions[0]) : control.value);
    action();
  });
}

export function restoreControls() {
  for (const control of $$("[data-kept]")) {
    const kept = recall(control.id);
    if (control.type === "checkbox") control.checked = kept !== null;
    else if (!control.options) control.value = kept ?? control.defaultValue;
    else {
      const options = [...control.options];
      const usual = options.find((option) => option.defaultSelected) ?? options[0];
      control.value = (options.find((option) => nameOf(option) === kept) ?? usual)?.value;
    }
  }
}
