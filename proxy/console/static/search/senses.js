// For a word with several meanings: which was chosen, and a way to choose another.

import { conceptLink, go, state } from "../address.js";
import { h, select } from "../dom.js";
import { weight } from "../words.js";

const RATINGS = [["", "Let skosstar decide"], ["1", "This is meant"], ["0", "Not meant"], ["-1", "Exclude its documents"]];

function ratings() {
  const parts = (state().senses ?? "").split(",").filter(Boolean);
  return new Map(parts.map((part) => [part.slice(0, part.lastIndexOf(":")), part.slice(part.lastIndexOf(":") + 1)]));
}

// The address is decoded once, and the parameter once more.
const nameOf = (sense) => encodeURIComponent(sense.concept);

function rate(sense, rating) {
  const all = ratings().set(nameOf(sense), rating);
  go({ senses: [...all].filter(([, value]) => value).map((pair) => pair.join(":")).join(",") });
}

function row(sense, mayRate) {
  const choice = select(sense.concept, RATINGS, ratings().get(nameOf(sense)) ?? "", (rating) => rate(sense, rating));
  choice.ariaLabel = `The sense ${sense.label}`;
  const about = sense.definition ?? sense.synonyms.join(", ");
  const use = sense.used ? h("span.badge.good", `used, ${weight(sense.weight)}`) : h("span.badge", "not used");
  return h("li", h("div", conceptLink(sense), " ", use, h("p.note", about)), mayRate && choice);
}

export const sensesOf = (found) =>
  found.senses.filter(({ senses }) => senses.length > 1).map(({ typed, senses }) =>
    h("div.senses", h("h3", `“${typed}” has ${senses.length} meanings`), h("ul.rows", senses.map((sense) => row(sense, found.profile !== "thesis")))));
