// The section "Regenerate": which thesaurus the proxy and each index hold, and the ways to renew them.

import { link, query, refresh } from "../address.js";
import { change, download, get } from "../api.js";
import { button, card, h, icon, labelled, select } from "../dom.js";
import { acting, empty, loader, paged, toast } from "../feedback.js";
import { counted, languageName, moment } from "../words.js";
import { differenceCard, progressBanner } from "./publish.js";
import { poll } from "./status.js";

const PAGE = 10;
const ENGINES = [
  ["2.4", "Elasticsearch 2.4"],
  ["7.10", "Elasticsearch 7"],
  ["8.19", "Elasticsearch 8"],
  ["9.2", "Elasticsearch 9"],
  ["opensearch-2", "OpenSearch 2"],
  ["opensearch-3", "OpenSearch 3"],
];

export function regenerateView() {
  const [held, difference, indices, progress] = [h("div.stack"), h("div.stack"), h("div.card-body"), progressBanner()];
  const loadHeld = loader(held, "Reading the version…");
  const loadDifference = loader(difference, "Comparing the rules…");
  const loadIndices = loader(indices, "Reading the indices…");
  let compared;
  function show({ compare }) {
    progress.show();
    loadHeld(versions);
    loadIndices(async (signal) => indexList(await get("indices", {}, { signal })));
    loadDifference(async (signal) => compare && differenceCard(compare, progress, signal));
    if (compared !== (compared = compare) && compare) difference.scrollIntoView({ block: "nearest" });
  }
  const note = "The proxy expands searches without this. Publishing lets an index match synonyms by itself.";
  return { node: h("div.stack", held, progress.node, difference, card("In the indices", note, indices)), show };
}

async function versions(signal) {
  const [status, { fingerprint }, { language }] = await Promise.all(
    ["status", "rules", "choices"].map((path) => get(path, {}, { signal })),
  );
  return h("div.halves", proxyCard(status, fingerprint, language), filesCard(status.engine));
}

function proxyCard(status, fingerprint, language) {
  async function reload() {
    const reloaded = await change("POST", "reload").finally(() => (poll(), refresh()));
    dispatchEvent(new Event("reloaded"));
    toast(`Reloaded: ${counted(reloaded.concepts, "concept")}.`);
  }
  const control = button("primary", acting(reload), icon("reload"), "Reload the thesaurus");
  control.dataset.key = "reload";
  return card(
    "In the proxy",
    null,
    h(
      "div.card-body",
      h(
        "p",
        "Version ",
        h("code.version", fingerprint),
        ` has ${counted(status.concepts, "concept")}, searched in ${languageName(language)}.`,
      ),
      h(
        "p.note",
        `Loaded ${moment(status.loaded_at)}. Reload after the thesaurus has been edited; searches go on meanwhile.`,
      ),
      status.reload_error &&
        h("p.problem", `The last reload failed, so this version stays in use: ${status.reload_error}`),
      h("div", control),
    ),
  );
}

function filesCard(engine) {
  const choice = select("engine", [...(engine ? [["", `${engine} (in use)`]] : []), ...ENGINES], "", () => {});
  const save = acting(() => download("synonyms.zip", `export?${query({ engine_version: choice.value })}`));
  return card(
    "As files",
    null,
    h(
      "div.card-body",
      h("p", "Synonym files and analyzer settings, for an index that you set up yourself."),
      h("p.note", "They are the files of ", h("code", "skosstar export"), ", made from the version in the proxy."),
      h("div.choices", button("plain", save, icon("download"), "Download the synonym files"), labelled("For", choice)),
    ),
  );
}

function indexList({ indices }) {
  if (!indices.length)
    return empty("book", "There is no index with text yet", "Put documents in the search engine, and come back.");
  const page = (offset) => ({ total: indices.length, items: indices.slice(offset, offset + PAGE).map(row) });
  return paged(h("ul.rows.indices"), page(0), page);
}

function row({ name, documents, holds, current: isCurrent }) {
  const state = isCurrent
    ? h("span.badge.good", "Up to date")
    : holds.length
      ? h("span.badge.warn", "Out of date")
      : h("span.badge", "No synonyms");
  const compare = link("a.button.plain.small", { compare: name }, isCurrent ? "Compare" : "Compare and publish");
  compare.ariaLabel = `${compare.textContent} ${name}`;
  const size = documents !== null && h("span.note", ` ${counted(documents, "document")}`);
  return h(
    "li",
    h("div", h("b", name), size),
    h(
      "div",
      holds.map((held) => [h("code.version", held), " "]),
      state,
    ),
    compare,
  );
}
