// The report of `skosstar check`: how the thesaurus was read, and the findings by kind.

import { conceptLink } from "../address.js";
import { get } from "../api.js";
import { card, h } from "../dom.js";
import { empty, loader, paged } from "../feedback.js";
import { number, sentence, spelt } from "../words.js";

const PAGE = 10;

export function findingsPanel() {
  const node = h("div.stack");
  const load = loader(node, "Checking the thesaurus…");
  async function check(index, signal) {
    const { kinds, reading } = await get("findings", { index, size: 1 }, { signal });
    const cards = await Promise.all(kinds.map((kind) => kindCard(kind, index)));
    const none = !cards.length && empty("check", "No findings", "No cycle, homonym or other fault was found.");
    return [readingCard(reading), cards, none];
  }
  return { node, show: ({ index }) => load((signal) => check(index, signal)) };
}

function readingCard(lines) {
  const text = h("pre.wrapped", { tabindex: 0, role: "region", "aria-label": "Sources" }, lines.join("\n"));
  const note = ["Overrule a wrong guess with ", h("code", "--read"), " or ", h("code", "--column"), "."];
  return card("How the thesaurus was read", note, h("div.card-body", text));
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
