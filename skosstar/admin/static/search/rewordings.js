// The query with a synonym in place of a label, and how many of the top hits stay the same.

import { link, searchFor } from "../address.js";
import { card, h, table } from "../dom.js";
import { number } from "../words.js";

function overlap({ shared, of }) {
  if (!of) return h("span.note", "no hits");
  return h("span.strength", h("span.bar", { "--weight": shared / of }), `${number(shared)} of ${number(of)}`);
}

export function rewordingsCard({ rewordings }) {
  if (!rewordings.length) return null;
  const row = ({ text, plain, expanded }) => [link("a", searchFor(text), text), overlap(plain), overlap(expanded)];
  const rows = table(["Reworded query", "Plain search", "With the thesaurus"], rewordings.map(row));
  return card("In other words", "How many of the top ten hits stay the same.", h("div.card-body", rows));
}
