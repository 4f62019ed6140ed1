export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

// The first cell is a button, so that the keyboard reaches each row.
export function addRow(body, cells) {
  const line = body.insertRow();
  cells.forEach(([text, isNumber], index) => {
    const cell = line.insertCell();
    (index ? cell : cell.appendChild(document.createElement("button"))).textContent = text;
    cell.classList.toggle("number", Boolean(isNumber));
    if (text.length > 25) cell.title = text;
  });
  return line;
}

// One listener for a table's rows, present and future. `action` gets the clicked row's number.
export function onRowClick(body, action) {
  body.addEventListener("click", (event) => {
    const line = event.target.closest("tr");
    if (line) action(Number(line.dataset.row));
  });
}
