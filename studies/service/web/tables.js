// Puts a table into the study: from a file, or pasted from a spreadsheet.

import { askJson, notify, patiently } from "./api.js";
import { button } from "./forms.js";
import { byId } from "./parts.js";
import { rewrite, state } from "./store.js";

function inBase64(/** @type {Blob} */ blob) {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",").at(-1));
    reader.readAsDataURL(blob);
  });
}

export function askForTable(/** @type {string} */ key) {
  const form = byId("table").querySelector("form");
  byId("table-key").textContent = key;
  form.onsubmit = () => {
    const content = form.elements.file.files[0] ?? new Blob([form.elements.rows.value]);
    patiently("Reading the table", async (signal) => {
      const request = {
        study: state.text,
        key,
        content: await inBase64(content),
        sheet: form.elements.sheet.value || null,
      };
      const { study } = await askJson("tables", request, signal);
      form.reset();
      await rewrite(study);
      notify(study.slice(2, study.indexOf("\n")));
    });
  };
  byId("table").showModal();
}

export function tableButton(/** @type {Key} */ key) {
  const dotted = key.reduce((text, part) => (typeof part === "number" ? `${text}[${part}]` : `${text}.${part}`));
  return button("Table…", () => askForTable(String(dotted)), { className: "chip" });
}
