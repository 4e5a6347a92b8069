// What `skosstar check` finds, kind by kind.

import { conceptLink } from "../address.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { empty, loader, paged } from "../feedback.js";
import { number, sentence, spelt } from "../words.js";

const PAGE = 10;

export function findingsPanel() {
  const node = h("div.stack");
  const load = loader(node, "Checking the thesaurus…");
  async function check(index, signal) {
    const { kinds } = await get("findings", { index, size: 1 }, { signal });
    if (!kinds.length) return empty("check", "No findings", "No cycle, homonym or other fault was found.");
    return Promise.all(kinds.map((kind) => kindCard(kind, index)));
  }
  return { node, show: ({ index }) => load((signal) => check(index, signal)) };
}

async function kindCard({ kind, total, fix }, index) {
  const named = (each) => conceptLink(each, "a.label");
  const row = ({ message, concepts }) => h("li", h("p", message), h("div.chips", concepts.map(named)));
  const page = async (offset) => ({
    total,
    items: (await get("findings", { index, kind, offset, size: PAGE })).findings.map(row),
  });
  const title = h("h2", spelt(kind), " ", h("span.badge.warn", number(total)));
  const head = h("div.card-head", title, h("p.note", sentence(fix)));
  return h("section.card", head, h("div.card-body", paged(h("ul.rows"), await page(0), page)));
}
