// For a word with several meanings: which was chosen, and a way to choose another.

import { conceptLink, go, state } from "../address.js";
import { h, select } from "../dom.js";
import { weight } from "../words.js";

const RATINGS = [
  ["", "Let skosstar decide"],
  ["1", "This is meant"],
  ["0", "Not meant"],
  ["-1", "Exclude its documents"],
];

// An IRI has colons of its own, and may have commas.
const ratings = () =>
  new Map([...(state().senses ?? "").matchAll(/(.+?):(-?[\d.]+)(?:,|$)/g)].map((found) => found.slice(1)));

function rate(sense, rating) {
  const all = ratings().set(sense.concept, rating);
  const rated = [...all].filter(([, value]) => value);
  go({ senses: rated.map((pair) => pair.join(":")).join(",") });
}

function row(sense, mayRate) {
  const choice = select(sense.concept, RATINGS, ratings().get(sense.concept) ?? "", (rating) => rate(sense, rating));
  choice.ariaLabel = `The sense ${sense.label}`;
  const about = sense.definition ?? sense.synonyms.join(", ");
  const use = sense.used ? h("span.badge.good", `used, ${weight(sense.weight)}`) : h("span.badge", "not used");
  return h("li", h("div", conceptLink(sense), " ", use, h("p.note", about)), mayRate && choice);
}

export const sensesOf = (found) =>
  found.senses
    .filter(({ senses }) => senses.length > 1)
    .map(({ typed, senses }) =>
      h(
        "div.senses",
        { "data-about": `the meanings of ${typed}` },
        h("h3", `“${typed}” has ${senses.length} meanings`),
        h(
          "ul.rows",
          senses.map((sense) => row(sense, found.profile !== "thesis")),
        ),
      ),
    );
