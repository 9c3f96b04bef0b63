// The list of jobs, and following one: its front as it grows, then its result.

import { ask, askJson, attempt } from "./api.js";
import { download, downloadParts } from "./downloads.js";
import { button, note, patch } from "./forms.js";
import { frontScatter } from "./front.js";
import { byId, card, element } from "./parts.js";
import { load, remember, settled, state } from "./store.js";
import { openTab } from "./tabs.js";
import { showView } from "./views.js";

const POLL_MS = 400;
const isActive = (job) => job.state === "queued" || job.state === "running";
let followed = null;

export async function listJobs() {
  const row = (job) =>
    element(
      "div",
      { className: "job" },
      element("span", { title: new Date(1000 * job.created).toLocaleString() }, job.name),
      element("span", { className: "note" }, `${job.kind}, ${job.state}`),
      button("Show", () => follow(job.id)),
    );
  const jobs = await askJson("jobs?count=20");
  patch(
    byId("jobs"),
    jobs.length
      ? jobs.map(row)
      : [note("Searches, sweeps and inventions are listed here. They go on when this page is closed.")],
  );
}

export async function submit(/** @type {any} */ request) {
  await settled();
  const job = await askJson("jobs", "study" in request ? { ...request, study: state.text } : request);
  attempt(() => follow(job.id));
}

function showPane(/** @type {string} */ id) {
  for (const pane of ["live", "found"]) byId(pane).hidden = pane !== id;
}

export function showResult(/** @type {View} */ view, /** @type {Actions} */ actions = undefined) {
  followed = null;
  remember("following", null);
  openTab("result");
  showPane("found");
  showView(byId("found"), view, actions);
}

function showProgress(job, { title, status, stop, plot }) {
  title.textContent = job.name;
  stop.hidden = !isActive(job);
  const { activity, evaluations, front, objectives } = job.progress ?? {};
  status.textContent =
    job.error ??
    (job.state === "running" && activity
      ? `${evaluations.toLocaleString("en")} designs tried; ${activity}`
      : job.state);
  plot.parentNode.hidden = !front?.length || objectives.length < 2;
  if (plot.parentNode.hidden) return;
  const columns = objectives.map((each, index) => ({
    title: each.words ?? each.title,
    values: front.map((row) => row[index] / each.unit),
  }));
  frontScatter(plot, columns[0], columns[1], columns[2], null);
}

export async function follow(/** @type {string} */ id) {
  const turn = { id };
  followed = turn;
  const stop = button("Stop, and keep the best so far", () => ask(`jobs/${id}/cancel`, {}));
  const parts = {
    title: element("h1"),
    status: element("span", { id: "status" }),
    plot: element("div", { className: "plot overview" }),
    stop,
  };
  const chart = Object.assign(card("The best so far", parts.plot), { hidden: true });
  byId("live").replaceChildren(parts.title, element("div", { className: "controls" }, stop, parts.status), chart);
  remember("following", id);
  openTab("result");
  showPane("live");
  // A job that is stopped takes a moment to write what it had found.
  for (
    let patience = 50, known = null;
    followed === turn;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS))
  ) {
    const job = await askJson(`jobs/${id}`).catch((error) => ({ unreachable: error }));
    if (followed !== turn) return;
    if (job.unreachable) {
      parts.status.textContent = job.unreachable.message;
      continue;
    }
    if (job.state !== known) await listJobs();
    known = job.state;
    showProgress(job, parts);
    if (job.has_results && !isActive(job)) return showJob(job, turn);
    if (!isActive(job) && (job.state === "failed" || !job.progress || !patience--)) return remember("following", null);
  }
}

async function showJob(job, turn) {
  const base = `jobs/${job.id}`;
  const view = await askJson(`${base}/view`);
  if (followed !== turn) return;
  const fetched = (path, name) => async () => download(await (await ask(`${base}/${path}`)).blob(), name);
  const table = job.kind === "search" ? "front.csv" : "sweep.csv";
  const actions = (index) => {
    const [path, stem] = [`designs/${index + 1}`, `design-${index + 1}`];
    const text = async () => (await ask(`${base}/${path}`)).text();
    const own = [
      button("Open", async () => load(await text(), `${stem}.toml`), { className: "primary" }),
      button("Download design", fetched(path, `${stem}.toml`)),
      button("Download its parts", async () => downloadParts(await text(), stem)),
    ];
    const whole = [
      button("Download this report", fetched("report", "report.html")),
      button("CSV", fetched(`files/${table}`, table)),
    ];
    return { search: [...own, ...whole], sweep: whole, invent: own }[job.kind];
  };
  showResult(view, actions);
}
