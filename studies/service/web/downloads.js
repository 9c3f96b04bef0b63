// The study, its report and its parts, as files.

import { ask, notify, patiently } from "./api.js";
import { element } from "./parts.js";

export function download(/** @type {Blob} */ blob, /** @type {string} */ name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function downloadReport(/** @type {string} */ study, /** @type {string} */ stem) {
  return patiently("Writing the report", async (signal) =>
    download(await (await ask("report", { study }, signal)).blob(), `${stem}.html`),
  );
}

export function downloadParts(/** @type {string} */ study, /** @type {string} */ stem) {
  return patiently("Making the parts", async (signal) => {
    const response = await ask("parts", { study }, signal);
    download(await response.blob(), `${stem}-parts.zip`);
    const count = Number(response.headers.get("Warnings"));
    if (count)
      notify(`Before you cut, read the ${count > 1 ? `${count} warnings` : "warning"} at the top of assembly.html.`);
  });
}
