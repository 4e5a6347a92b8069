// How the rules of an index differ from the thesaurus in use, and publishing with confirmation and progress.

import { refresh } from "../address.js";
import { change, get } from "../api.js";
import { ask } from "../dialogs.js";
import { button, card, fill, h } from "../dom.js";
import { acting, empty, paged } from "../feedback.js";
import { counted, number, sentence } from "../words.js";

const [PAGE, EVERY_MS] = [10, 400];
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
  const start = acting(async () => {
    progress.show(await change("POST", "publish", { index, fingerprint: rules.fingerprint }));
  });
  const control = button(
    "primary",
    async () => (await confirmed(index, rules)) && start({ currentTarget: control }),
    "Publish…",
  );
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

const confirmed = (index, { documents, fields }) =>
  ask(
    `Publish to ${index}?`,
    h(
      "ul.points",
      h(
        "li",
        `Its ${counted(documents, "document")} are copied to a new index, with synonyms on ${Object.keys(fields).join(", ")}.`,
      ),
      h("li", "Meanwhile it can be searched, but not written to."),
      h(
        "li",
        "The new index then takes over the name. The old one is kept, and ",
        h("code", "skosstar rollback"),
        " brings it back.",
      ),
    ),
    "Publish",
  );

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

function banner({ state, index, done, total, kept, error }) {
  if (state === "failed")
    return h(
      "div.banner.bad",
      h("h2", `Publishing to ${index} failed`),
      h("p", `${sentence(error)} Mend that, and publish again.`),
    );
  if (state === "done")
    return h(
      "div.banner.good",
      h("h2", `Published to ${index}`),
      kept && h("p", `All ${counted(total, "document")} were copied. The old index is kept as `, h("code", kept), "."),
    );
  if (state !== "running") return null;
  const step =
    total === null
      ? "Trying the rules on the engine…"
      : `${number(done)} of ${number(total)} copied. You may leave this page.`;
  return h(
    "div.banner.moved",
    h("h2", `Publishing to ${index}`),
    h("p", step),
    h("progress", { "aria-label": "Documents copied", max: total, value: total && done }),
  );
}
