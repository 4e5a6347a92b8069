// The section "Try a query": runs the search that the address describes, and lays out its parts.

import { link, remember, searchFor, state } from "../address.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { copyButton, empty, loader } from "../feedback.js";
import { counted } from "../words.js";
import { blocksCard } from "./blocks.js";
import { searchForm } from "./form.js";
import { hitsCard } from "./hits.js";
import { marksCard } from "./marks.js";
import { pictureCard } from "./picture.js";
import { tuningCard } from "./tuning.js";

const EXAMPLES = 6;

export function searchView() {
  const [form, tuning, blocks, marks] = [searchForm(), tuningCard(), blocksCard(), marksCard()];
  const results = h("div.stack");
  const told = h("p.unseen", { role: "status" });
  const load = loader(results, "Searching…");
  const dsl = dslCard();

  async function search({ q, index, fields, profile, weights, language, senses, context, size }, signal) {
    const params = { q, index, fields, profile, weights, language, senses, context, size };
    const found = await get("search", params, { signal });
    remember({ index: found.index });
    form.show(state(), found);
    tuning.show(state(), found);
    marks.show(found.index, found.fields);
    told.textContent = `${counted(found.plain.total, "plain hit")}, ${found.expanded.total} with the thesaurus.`;
    return [pictureCard(found, blocks), hitsCard(found, q, marks), dsl.show(found)];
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

function dslCard() {
  const code = h("pre", { tabindex: 0, role: "region", "aria-label": "Query DSL" });
  const note = h("p.note");
  const copy = copyButton("Copy the DSL", () => code.textContent);
  const body = h("div.card-body", h("div.between", note, copy), code);
  const node = h("details.card", h("summary", h("h2", "The query that was sent")), body);
  function show(found) {
    note.textContent = `POST /${found.index}/_search`;
    code.textContent = JSON.stringify(found.dsl, null, 2);
    return node;
  }
  return { show };
}
