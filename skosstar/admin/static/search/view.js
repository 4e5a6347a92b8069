// The section "Try a query": runs the search that the address describes, and lays out its parts.

import { link, remember, searchFor, state } from "../address.js";
import { get } from "../api.js";
import { foldingCard, h } from "../dom.js";
import { copyButton, empty, loader } from "../feedback.js";
import { counted } from "../words.js";
import { blocksCard } from "./blocks.js";
import { searchForm } from "./form.js";
import { hitsCard } from "./hits.js";
import { marksCard } from "./marks.js";
import { pictureCard } from "./picture.js";
import { readingsOf } from "./readings.js";
import { rewordingsCard } from "./rewordings.js";
import { termsTable } from "./terms.js";
import { tuningCard } from "./tuning.js";

const EXAMPLES = 6;

export function searchView() {
  const [form, tuning, blocks, marks] = [searchForm(), tuningCard(), blocksCard(), marksCard()];
  const results = h("div.stack");
  const told = h("p.unseen", { role: "status" });
  const load = loader(results, "Searching…");
  const titles = ["Each term and its documents", "How each field reads the query", "The query that was sent"];
  const [termsCard, readingsCard, dslCard] = titles.map(foldingCard);

  async function search({ q, index, fields, profile, weights, language, senses, context, size }, signal) {
    const params = { q, index, fields, profile, weights, language, senses, context, size };
    const found = await get("search", params, { signal });
    remember({ index: found.index });
    form.show(state(), found);
    tuning.show(state(), found);
    marks.show(found.index, found.fields);
    told.textContent = `${counted(found.plain.total, "plain hit")}, ${found.expanded.total} with the thesaurus.`;
    return [
      pictureCard(found, blocks),
      hitsCard(found, q, marks),
      rewordingsCard(found),
      found.expansion?.terms.length && termsCard(termsTable(found.expansion, found.fields)),
      found.expansion?.readings?.length && readingsCard(readingsOf(found.expansion)),
      dslCard(dsl(found)),
    ];
  }

  function show(now) {
    const hasQuery = Boolean(now.q?.trim());
    form.show(now);
    blocks.show();
    if (!hasQuery) tuning.show(now);
    load((signal) => (hasQuery ? search(now, signal) : welcome(now, signal)));
  }

  const side = h("aside.stack", { "aria-label": "Tune" }, tuning.node, blocks.node, marks.node);
  return { node: h("div.stack", form.node, told, h("div.workbench", results, side)), show };
}

async function welcome({ index }, signal) {
  const { concepts } = await get("concepts", { index, size: EXAMPLES }, { signal });
  const examples = concepts.map(({ label }) => link("a.example", searchFor(label), label));
  const advice =
    "Type what your users would type. You get their hits with and without the thesaurus, and the reason for each.";
  return empty("search", "See what the thesaurus does to a search", advice, h("div.chips", examples));
}

function dsl({ index, dsl: body }) {
  const text = JSON.stringify(body, null, 2);
  const head = h("div.between", h("p.note", `POST /${index}/_search`), copyButton("Copy the DSL", () => text));
  return [head, h("pre", { tabindex: 0, role: "region", "aria-label": "Query DSL" }, text)];
}
