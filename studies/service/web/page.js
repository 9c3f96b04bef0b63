// Ties the editor to the service: every change is analyzed, and Run submits a job.

const TYPING_PAUSE_MS = 350;
const FIRST_EXAMPLE = "size-four-bar";
let fileName = "study.toml";
let typing = null, waiting = null, busy = false;

async function ask(path, body) {
  const token = sessionStorage.getItem("token");
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const options = body instanceof Blob ? { method: "POST", body, headers }
    : body ? { method: "POST", body: JSON.stringify(body), headers: { ...headers, "Content-Type": "application/json" } }
    : { headers };
  const response = await fetch(path, options).catch(() => Promise.reject({ message: "The service cannot be reached." }));
  byId("login").hidden = response.status !== 401;
  if (response.ok) return response;
  throw (await response.json().catch(() => null))?.error ?? { message: `The service failed (${response.status}).` };
}

async function attempt(work) {
  try {
    await work();
  } catch (error) {
    editor.showProblem(error);
  }
}

function download(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// One request at a time, and always for the newest text.
async function analyze(cause) {
  waiting = cause;
  if (busy) return;
  busy = true;
  while (waiting) {
    const [why, study] = [waiting, editor.text];
    waiting = null;
    await attempt(async () => {
      const answer = await (await ask(`/page/view?pictures=${why !== "sliding"}`, { study })).json();
      editor.showProblem(answer.error);
      byId("run").disabled = !answer.searches;
      byId("view").classList.toggle("stale", Boolean(answer.error));
      if (answer.sliders && (why === "typed" || why === "loaded")) editor.showSliders(answer.sliders);
      if (answer.error || followed) return;
      showPane("view");
      showView(byId("view"), answer.view);
    });
  }
  busy = false;
}

const editor = new Editor((cause) => {
  followed = null;
  sessionStorage.setItem("study", editor.text);
  clearTimeout(typing);
  if (cause === "typed" || cause === "loaded") editor.showSliders([]);  // their lines may have moved
  if (cause === "typed") typing = setTimeout(() => analyze(cause), TYPING_PAUSE_MS);
  else analyze(cause);
});

function mayReplaceText() {
  const saved = sessionStorage.getItem("saved");
  return saved === null || saved === editor.text || confirm("Replace the text? Your changes have not been saved.");
}

function openText(text, name) {
  fileName = name;
  editor.load(text);
  sessionStorage.setItem("saved", editor.text);
}

async function openExample(name) {
  openText(await (await ask(`/api/v1/examples/${name}`)).text(), `${name}.toml`);
}

async function begin() {
  const examples = await (await ask("/api/v1/examples")).json();
  byId("examples").length = 1;
  byId("examples").append(...Object.entries(examples).map(([name, title]) => element("option", { value: name, textContent: name, title })));
  const kept = sessionStorage.getItem("study");
  if (kept) editor.load(kept);
  else await openExample(FIRST_EXAMPLE);
  await listJobs();
}

byId("examples").onchange = ({ target }) => {
  const name = target.value;
  target.value = "";
  if (name && mayReplaceText()) attempt(() => openExample(name));
};
byId("file").onchange = ({ target }) => {
  const [file] = target.files;
  if (file && mayReplaceText()) attempt(async () => openText(await (await ask("/page/text", file)).text(), file.name));
  target.value = "";
};
byId("save").onclick = () => {
  download(new Blob([editor.text]), fileName);
  sessionStorage.setItem("saved", editor.text);
};
byId("run").onclick = () => attempt(async () => follow((await (await ask("/api/v1/jobs", { study: editor.text })).json()).id));
byId("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value);
  attempt(begin);
};
attempt(begin);
