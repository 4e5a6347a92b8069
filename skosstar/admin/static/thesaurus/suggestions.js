// What `skosstar suggest` proposes from the documents of an index, for the thesaurus's editors to review.

import { conceptLink, link, searchFor, state } from "../address.js";
import { change, get } from "../api.js";
import { button, card, fill, h, labelled, select } from "../dom.js";
import { acting, empty, loader, paged } from "../feedback.js";
import { counted, number, relation, sentence } from "../words.js";

const [PAGE, EVERY_MS] = [8, 500];

const concept = (item) => conceptLink(item, "a.label");
const arrow = (key) => h(`span.relation.${relation(key).family}`, `${relation(key).name.toLowerCase()} →`);

// For each kind: its title, what to do with it, and how one is shown.
const KINDS = {
  labels: [
    "Labels",
    "Words of your documents that the thesaurus lacks.",
    (item) => [concept(item), arrow(item.relation), h("b", item.text)],
  ],
  links: [
    "Links",
    "Concepts that belong together, but are not linked.",
    (item) => [concept(item), arrow(item.relation), concept({ concept: item.target, label: item.target_label })],
  ],
  tags: [
    "Tags",
    "Concepts that a document is about.",
    (item) => [h("b", item.title || item.document), "→", concept(item)],
  ],
  queries: [
    "Queries",
    "What users typed, and the thesaurus does not know.",
    (item) => [link("a", searchFor(item.text), item.text), item.concept && ["→", concept(item)]],
  ],
};

export function suggestionsPanel() {
  const [start, found] = [h("div.choices"), h("div.stack")];
  const load = loader(found, "Reading the suggestions…");
  let timer;

  async function watch(signal) {
    const run = await get("suggestions", {}, { signal });
    clearTimeout(timer);
    if (run.state === "running") timer = setTimeout(load, EVERY_MS, watch);
    return outcome(run);
  }

  async function offer() {
    const { indices } = await get("indices").catch(() => ({ indices: [] }));
    const choice = select(
      "index",
      indices.map(({ name }) => [name, name]),
      state().index,
      () => {},
    );
    const find = acting(() => change("POST", "suggestions", { index: choice.value }).then(() => load(watch)));
    fill(start, indices.length > 0 && [labelled("Index", choice), button("primary", find, "Find suggestions")]);
  }

  return { node: h("div.stack", start, found), show: () => Promise.all([offer(), load(watch)]) };
}

function outcome({ state: jobState, index, stage, done, total, error, found, has_query_log: hasLog }) {
  if (jobState === "idle")
    return empty(
      "book",
      "Learn from your documents",
      "Choose an index, and find suggestions: labels, links and tags that the thesaurus lacks. Nothing is changed.",
    );
  if (jobState === "failed")
    return h("div.banner.bad", { role: "alert" }, h("h2", `${index} could not be read`), h("p", sentence(error)));
  if (jobState === "running") {
    const bar = h("progress", { "aria-label": "Progress", max: total, value: total && done });
    return h(
      "div.banner.moved",
      h("h2", `Reading ${index}`),
      h("p", stage ? `${stage}: ${number(done)} of ${number(total)}` : "Starting…"),
      bar,
    );
  }
  const cards = Object.entries(KINDS)
    .filter(([kind]) => found[kind].length)
    .map(([kind, about]) => kindCard(found[kind], ...about));
  const source = h(
    "p.note",
    `From ${counted(found.documents, "document")} of ${index}. Add the ones that you agree with to the thesaurus, and reload it.`,
  );
  const logless =
    !hasLog &&
    h(
      "p.note",
      "Start skosstar with ",
      h("code", "--query-log"),
      " to see which queries match no label.",
    );
  return [
    source,
    cards.length ? cards : empty("check", "Nothing to suggest", "More documents give more evidence."),
    logless,
  ];
}

function kindCard(items, title, note, show) {
  const row = (item) =>
    h(
      "li",
      h("div.chips", show(item)),
      h("p.note", item.reason, item.documents > 0 && `; ${counted(item.documents, "document")}`),
    );
  const page = (offset) => ({ total: items.length, items: items.slice(offset, offset + PAGE).map(row) });
  return card(
    [title, " ", h("span.badge", items.length)],
    note,
    h("div.card-body", paged(h("ul.rows"), page(0), page)),
  );
}
