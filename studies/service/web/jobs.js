// The list of jobs, and following one: its front as it grows, then its result.

const POLL_MS = 400;
const isActive = (job) => job.state === "queued" || job.state === "running";
let followed = null;

function action(label, onclick, className = "") {
  return element("button", { textContent: label, className, onclick: () => attempt(onclick) });
}

async function listJobs() {
  const jobs = await (await ask("/api/v1/jobs?count=20")).json();
  const row = (job) =>
    element("div", { className: "job" },
      element("span", { textContent: job.name, title: new Date(1000 * job.created).toLocaleString() }),
      element("span", { textContent: job.state }),
      action("Show", () => follow(job.id)),
    );
  byId("jobs").replaceChildren(...jobs.map(row));
}

function showPane(id) {
  for (const pane of ["live", "view"]) byId(pane).hidden = pane !== id;
}

async function follow(id) {
  const turn = (followed = { id });
  const [title, status, plot] = [element("h1"), element("span", { id: "status" }), element("div", { className: "plot overview" })];
  const stop = action("Stop", () => ask(`/api/v1/jobs/${id}/cancel`, {}));
  const chart = card("The front so far", plot);
  byId("live").replaceChildren(title, element("div", { className: "controls" }, stop, status), chart);
  showPane("live");
  // A job that is stopped takes a moment to write what it had found.
  for (let patience = 25, state = null; followed === turn; await new Promise((resolve) => setTimeout(resolve, POLL_MS))) {
    const job = await ask(`/api/v1/jobs/${id}`).then((response) => response.json(), (error) => ({ unreachable: error }));
    if (followed !== turn) return;
    if (job.unreachable) {
      status.textContent = `${job.unreachable.message} The job goes on when the service is back.`;
      continue;
    }
    if (job.state !== state) await listJobs();
    state = job.state;
    title.textContent = job.name;
    stop.hidden = !isActive(job);
    const { activity, evaluations, front, objectives } = job.progress ?? {};
    status.textContent = job.error ?? (job.state === "running" && activity ? `${evaluations.toLocaleString("en")} designs tried; ${activity}` : job.state);
    chart.hidden = !front?.length;
    if (front?.length) {
      const columns = objectives.map(({ title, unit }, index) => ({ title, values: front.map((row) => row[index] / unit) }));
      frontScatter(plot, columns[0], columns[1] ?? columns[0], columns[2], null);
    }
    if (job.has_results && !isActive(job)) return showResult(job, turn);
    if (!isActive(job) && (job.state === "failed" || !job.progress || !patience--)) return;
  }
}

async function showResult(job, turn) {
  const view = await (await ask(`/page/jobs/${job.id}`)).json();
  if (followed !== turn) return;
  const base = `/api/v1/jobs/${job.id}`;
  const fetched = (path, name) => async () => download(await (await ask(base + path)).blob(), name);
  const table = job.kind === "search" ? "front.csv" : "sweep.csv";
  const actions = (index) => [
    ...(job.kind === "search"
      ? [
          action("Download design", fetched(`/designs/${index + 1}`, `design-${index + 1}.toml`), "primary"),
          action("Open in editor", async () => mayReplaceText() && openText(await (await ask(`${base}/designs/${index + 1}`)).text(), `design-${index + 1}.toml`)),
        ]
      : []),
    action("Report", fetched("/report", "report.html")),
    action("CSV", fetched(`/files/${table}`, table)),
  ];
  showPane("view");
  byId("view").classList.remove("stale");
  showView(byId("view"), view, actions);
}
