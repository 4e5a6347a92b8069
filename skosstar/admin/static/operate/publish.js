// How the rules of an index differ from the thesaurus in use, and publishing with confirmation and progress.

import { refresh } from "../address.js";
import { change, get } from "../api.js";
import { ask } from "../dialogs.js";
import { button, card, fill, h, labelled } from "../dom.js";
import { acting, empty, paged } from "../feedback.js";
import { counted, number, sentence } from "../words.js";

const [PAGE, EVERY_MS] = [10, 400];
const ANYWAY = "Close it even if it is being written to";
const TONES = { added: "good", changed: "moved", removed: "bad" };

export async function differenceCard(index, progress, signal) {
  const fetchPage = (offset) => get("rules", { index, offset, size: PAGE }, { signal });
  const page = ({ total, changes }) => ({ total, items: changes.map(row) });
  const rules = await fetchPage(0);
  const title = `What publishing changes in ${index}`;
  if (rules.current)
    return card(
      title,
      null,
      empty(
        "check",
        "Nothing: it holds this version already",
        "Edit the thesaurus and reload it to get a new version.",
      ),
    );
  async function publish() {
    const limits = await confirmed(index, rules);
    const start = async () =>
      progress.show(await change("POST", "publish", { index, fingerprint: rules.fingerprint, ...limits }));
    if (limits) await acting(start)({ currentTarget: control });
  }
  const control = button("primary", publish, "Publish…");
  const counts = Object.keys(TONES)
    .map((kind) => `${number(rules[kind])} ${kind}`)
    .join(", ");
  const list = paged(h("ul.rows.changes"), page(rules), async (offset) => page(await fetchPage(offset)));
  return card(
    title,
    null,
    h(
      "div.card-body",
      h("div.between", h("p", `Synonym rules: ${counts}. A rule holds the labels of one concept.`), control),
      list,
    ),
  );
}

function row({ label, change: kind, added, removed, kept }) {
  const labels = [
    kept.map((text) => h("span.label", text)),
    added.map((text) => h("ins.label", `+ ${text}`)),
    removed.map((text) => h("del.label", `− ${text}`)),
  ];
  return h("li", h("div", h(`span.badge.${TONES[kind]}`, kind), " ", h("b", label)), h("div.chips", labels));
}

/** Resolves to the limits that the admin chose, or to false. */
async function confirmed(index, { documents, fields, filled, closes, pause_seconds: seconds }) {
  const pause = `Searches pause for about ${counted(seconds, "second")}, or longer under load, while the index`;
  const points = [
    `The index keeps its name and documents, and gets synonyms on ${Object.keys(fields).join(", ")}.`,
    seconds > 0 && `${pause} ${closes ? "is closed for the new rules." : "loads the new rules. Writes wait."}`,
    `Its ${counted(documents, "document")} will be indexed again, unchanged, while searches and writes go on.`,
    filled > 0 && `An unfinished run has done ${number(filled)} of them; this one goes on from there.`,
    [h("code", "skosstar rollback"), " takes the rules back, and keeps every document."],
  ];
  const anyway = h("input", { type: "checkbox" });
  const rate = h("input", { type: "number", min: 1, step: 1, placeholder: "No limit" });
  const body = [
    h(
      "ul.points",
      points.filter(Boolean).map((point) => h("li", point)),
    ),
    closes &&
      h("label", anyway, ` ${ANYWAY}. Writes fail during the pause, and some clients do not send them again.`),
    labelled("Documents a second, at most", rate),
  ];
  const agreed = await ask(`Publish to ${index}?`, body, "Publish");
  return agreed && { close_while_writing: anyway.checked, documents_per_second: rate.valueAsNumber || null };
}

export function progressBanner() {
  const node = h("div.progress", { role: "status" });
  let [timer, wasRunning] = [];
  async function show(started) {
    const run = started ?? (await get("publish").catch(() => null));
    clearTimeout(timer);
    if (run ? run.state === "running" : wasRunning) timer = setTimeout(show, EVERY_MS);
    if (!run) return;
    fill(node, banner(run));
    const isRunning = run.state === "running";
    if (isRunning && !wasRunning) node.scrollIntoView({ block: "nearest" });
    const hasEnded = wasRunning && !isRunning;
    wasRunning = isRunning;
    if (hasEnded) refresh();
  }
  return { node, show };
}

function banner({ state, index, done, total, error }) {
  if (state === "failed")
    return h(
      "div.banner.bad",
      h("h2", `Publishing to ${index} failed`),
      h("p", sentence(error.replace("pass --close-while-writing", `tick “${ANYWAY}”`))),
    );
  if (state === "done")
    return h(
      "div.banner.good",
      h("h2", `Published to ${index}`),
      total !== null && h("p", `The synonyms are in all ${counted(total, "document")}.`),
    );
  if (state !== "running") return null;
  const step =
    total === null
      ? "Trying the rules, and putting them in the index…"
      : `${number(done)} of ${counted(total, "document")} filled. You may leave this page.`;
  return h(
    "div.banner.moved",
    h("h2", `Publishing to ${index}`),
    h("p", step),
    h("progress", { "aria-label": "Documents filled", max: total, value: total && done }),
  );
}
