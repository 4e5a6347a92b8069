// The expansion as a tree: typed words, their concepts, the relations, and the terms with their weights.

import { conceptLink, link } from "../address.js";
import { button, card, h } from "../dom.js";
import { counted, reason, relation, stepsOf, weight } from "../words.js";
import { sensesOf } from "./senses.js";
import { isLeftOut, summaryOf, tagOf, useOf, usedFirst } from "./terms.js";

const BRANCH_WIDTH = 85; // in characters: about a line of terms, until more are asked for
const CHIP_WIDTH = 15; // of a weight, a count and a button
const ROWS_SHOWN = 8;
const FAMILIES = ["same", "down", "up", "side", "mined"];

let isUnfolded = false;

export function pictureCard(found, blocks) {
  const { terms = [], matches = [] } = found.expansion ?? {};
  const typedOrder = [...matches.map(({ typed }) => typed), null];
  const roots = [...Map.groupBy(terms, rootOf)].sort(([a], [b]) => typedOrder.indexOf(a) - typedOrder.indexOf(b));
  const trees = roots.map(([typed, own]) => tree(typed, matches.find((match) => match.typed === typed), own, blocks));
  const rejected =
    !terms.every(isLeftOut) && !found.rewritten && "These terms were not searched for: the query was sent as typed.";
  const note = terms.length && summaryOf(terms);
  const parts = [...(trees.length ? trees : [nothingAdded(matches)]), ...sensesOf(found)];
  return card("What the thesaurus adds", note, h("div.card-body", rejected && h("p.problem", rejected), folded(parts)));
}

/** A long query would push the hits off the screen. */
function folded(parts) {
  let rows = 0;
  const cut = parts.findIndex(
    (part, place) => (rows += part.querySelectorAll(".branch, .rows > li").length) > ROWS_SHOWN && place,
  );
  if (cut < 0) return parts;
  const ontoggle = (event) => (isUnfolded = event.target.open);
  const words = [...new Set(parts.slice(cut).map((part) => part.dataset.about))].join(", ");
  const summary = h("summary", { "data-key": "unfold" }, `More, about: ${words}`);
  return [
    parts.slice(0, cut),
    h("details.others", { open: isUnfolded, ontoggle }, summary, h("div.stack.tight", parts.slice(cut))),
  ];
}

/** Mined terms are chosen for the query as a whole, and belong to no one word. */
const rootOf = (term) => (relation(term.relation).family === "mined" ? null : term.typed);

function nothingAdded(matches) {
  if (matches.length)
    return h("p.note", "The thesaurus knows these words, but adds nothing to them with these weights and senses.");
  const browse = link("a", { view: "thesaurus", tab: "" }, "Browse the thesaurus");
  return h(
    "p.note",
    "No label of the thesaurus is in this query, so it is sent as typed. ",
    browse,
    " to see which words it knows.",
  );
}

function tree(typed, match, terms, blocks) {
  const conceptOf = (term) => (typed !== null && term.path[0]?.concept) || null;
  const children = [...Map.groupBy(terms, conceptOf)].flatMap(([concept, own]) => {
    if (!concept) return branches(own, blocks);
    const name = h("span.node.concept", { title: concept }, h("small", "concept"), conceptLink(own[0].path[0]));
    return h("li", name, h("ul", branches(own, blocks)));
  });
  const root = typed ?? "the whole query";
  const node = h("span.node.typed", h("small", "typed"), root, documentsOf(match));
  return h("div.tree", { "data-about": root }, node, h("ul", children));
}

function branchName(term) {
  const steps = stepsOf(term);
  if (!steps.length && term.relation.endsWith("Label")) return "Synonym";
  const isWalk = steps.length > 1 && relation(term.relation).family !== "mined";
  return relation(term.relation).name + (isWalk ? `: in ${steps.length} steps` : "");
}

function branches(terms, blocks) {
  const order = ([, [first]]) => FAMILIES.indexOf(relation(first.relation).family);
  return [...Map.groupBy(terms, branchName)]
    .sort((a, b) => order(a) - order(b))
    .map(([name, all]) => {
      const own = usedFirst(all);
      const [kind, steps] = name.split(": ");
      const count = fitting(own);
      const chips = (some) => some.map((term) => chip(term, blocks));
      const more = button(
        "quiet.small",
        () => {
          const rest = chips(own.slice(count));
          more.replaceWith(...rest);
          rest[0].querySelector("button").focus();
        },
        `${own.length - count} more`,
      );
      const shown = h("div.chips", chips(own.slice(0, count)), own.length > count && more);
      return h(
        `li.branch.${relation(own[0].relation).family}`,
        h("span.relation", kind, steps && [" ", h("small", steps)]),
        shown,
      );
    });
}

function fitting(terms) {
  let width = 0;
  const count = Math.max(terms.filter(({ term }) => (width += term.length + CHIP_WIDTH) <= BRANCH_WIDTH).length, 1);
  return count + 1 === terms.length ? terms.length : count;
}

const documentsOf = (counts) =>
  counts?.documents != null && h("span.documents", counted(counts.documents, "doc"));

const chip = (term, blocks) =>
  h(
    isLeftOut(term) ? "span.term.left-out" : "span.term",
    { "--weight": Math.min(term.weight, 1), title: `${reason(term)}. ${useOf(term)}.` },
    h(isLeftOut(term) ? "s" : "span", term.term),
    !isLeftOut(term) && h("span.weight", weight(term.weight)),
    documentsOf(term),
    tagOf(term) && h("span.documents", tagOf(term)),
    blocks.buttonFor(term),
  );
