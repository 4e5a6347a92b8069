// Finds concepts by label or through the hierarchy, which is fetched a branch at a time.

import { conceptLink, go, state } from "../address.js";
import { get } from "../api.js";
import { debounced, h, icon } from "../dom.js";
import { acting, empty, loader, paged } from "../feedback.js";
import { counted, number } from "../words.js";
import { conceptCard } from "./concept.js";

export function browserPanel() {
  const oninput = debounced(150, () => go({ find: input.value }, { replace: true }));
  const input = h("input", {
    type: "search",
    maxlength: 200,
    "aria-label": "Find a concept",
    placeholder: "Find a concept by any label",
    oninput,
  });
  const [list, detail] = [h("div.concepts"), h("div.card.detail")];
  const [loadList, loadDetail] = [loader(list, "Reading the thesaurus…"), loader(detail, "Reading the concept…")];
  let [listed, listing, shown] = [];

  function show({ find = "", index, concept }) {
    if (document.activeElement !== input) input.value = find;
    const isStale = listed !== (listed = JSON.stringify([find, index])) || list.querySelector(".state");
    if (isStale) listing = loadList((signal) => concepts(find, signal));
    const isOther = shown !== (shown = concept);
    loadDetail(async (signal) => {
      if (!concept)
        return empty(
          "book",
          "Choose a concept",
          "You will see its labels, its place in the hierarchy, and the terms that were mined for it.",
        );
      const found = await get("concept", { iri: concept, index }, { signal });
      if (isOther) listing.then(() => reveal(list, found.ancestors));
      if (isOther) requestAnimationFrame(() => detail.querySelector("h2")?.scrollIntoView({ block: "nearest" }));
      return conceptCard(found);
    });
    for (const each of list.querySelectorAll("a")) each.update();
  }

  addEventListener("reloaded", () => (listed = null));
  const finder = h("section.card", { "aria-label": "Concepts" }, h("div.finder", icon("search"), input), list);
  return { node: h("div.browser", finder, detail), show };
}

/** Open the branches above a concept, as far as they are listed. */
async function reveal(list, ancestors) {
  if (state().find || list.querySelector("[aria-current]")?.checkVisibility()) return;
  for (const { concept } of ancestors) {
    await [...list.querySelectorAll("li")]
      .find((each) => each.dataset.concept === concept)
      ?.open(true)
      .catch(() => {});
  }
}

async function concepts(find, signal) {
  const { total, nodes } = await level({ q: find }, signal);
  if (total) return [h("p.note", find ? counted(total, "concept") : `${counted(total, "concept")} at the top`), nodes];
  return find
    ? empty("search", "No label contains this text", "Try a part of the word.")
    : empty("book", "The thesaurus is empty", "Check the sources of --thesaurus.");
}

async function level(wanted, signal) {
  const page = async (offset) => {
    const found = await get("concepts", { ...wanted, index: state().index, offset }, { signal });
    return { total: found.total, items: found.concepts.map(item) };
  };
  const first = await page(0);
  return { total: first.total, nodes: paged(h("ul"), first, page) };
}

function item(concept) {
  const name = conceptLink(concept);
  name.update = () => (name.ariaCurrent = concept.concept === state().concept ? "true" : null);
  name.update();
  const below = h("div.below", { hidden: true });
  async function open(isOpen) {
    if (!below.firstChild) below.replaceChildren(...(await level({ parent: concept.concept })).nodes);
    below.hidden = !isOpen;
    opener.ariaExpanded = isOpen;
  }
  const attributes = {
    type: "button",
    "aria-expanded": false,
    "aria-label": `Concepts under ${concept.label}`,
    onclick: acting(() => open(below.hidden)),
  };
  const opener = concept.below ? h("button.round.opener", attributes, icon("chevron")) : h("span.opener");
  const other = concept.matched && concept.matched !== concept.label && h("span.note", concept.matched);
  const entry = h("div.entry", opener, name, other, concept.below > 0 && h("span.count", number(concept.below)));
  return Object.assign(h("li", { "data-concept": concept.concept }, entry, below), { open });
}
