// Talks to the service, and says what went wrong.

import { byId, element } from "./parts.js";

const NOTICE_MS = 8000;
let fading = null;

/** @returns {Promise<Response>} */
export async function ask(/** @type {string} */ path, body = undefined, signal = undefined) {
  const token = sessionStorage.getItem("token");
  const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
  const isJson = body !== undefined && !(body instanceof Blob);
  if (isJson) headers.set("Content-Type", "application/json");
  const options = {
    method: body === undefined ? "GET" : "POST",
    body: isJson ? JSON.stringify(body) : body,
    headers,
    signal,
  };
  const response = await fetch(`/api/v1/${path}`, options).catch((error) =>
    Promise.reject(error.name === "AbortError" ? error : { message: "The service cannot be reached." }),
  );
  byId("login").hidden = response.status !== 401;
  if (response.ok) return response;
  throw (await response.json().catch(() => null))?.error ?? { message: `The service failed (${response.status}).` };
}

export async function askJson(/** @type {string} */ path, body = undefined, signal = undefined) {
  return (await ask(path, body, signal)).json();
}

export function notify(/** @type {string} */ message) {
  const notice = byId("notice");
  Object.assign(notice, { textContent: message, hidden: !message, onclick: () => notify("") });
  clearTimeout(fading);
  fading = setTimeout(() => (notice.hidden = true), NOTICE_MS + 40 * message.length);
}

export async function attempt(/** @type {() => unknown} */ work) {
  try {
    await work();
  } catch (error) {
    if (error instanceof TypeError) reportError(error);
    if (error.name !== "AbortError") notify(error.message[0].toUpperCase() + error.message.slice(1));
  }
}

// For what takes seconds. Cancelling ends the service's work too.
export function patiently(/** @type {string} */ doing, /** @type {(signal: AbortSignal) => unknown} */ work) {
  const asking = new AbortController();
  const cancel = element("button", { textContent: "Cancel", onclick: () => asking.abort() });
  const line = element("div", { className: "controls" }, `${doing}…`, cancel);
  byId("busy").append(line);
  return attempt(() => work(asking.signal)).finally(() => line.remove());
}
