// Every added term with its number of documents, and what the search does with it.

import { h, table } from "../dom.js";
import { counted, number, reason, weight } from "../words.js";

const WHY = {
  no_documents: "no document has it",
  too_common: "it is in far more documents than the typed concept, and would flood the results",
  implied: "another term finds its documents already",
  limit: "the query has reached its size limit",
};
const TAGS = { implied: "covered", limit: "over the limit" };
const USES = { finds: "Finds hits", reorders: "Only reorders hits", left_out: "Left out" };

export const isLeftOut = (term) => term.use === "left_out";

export const usedFirst = (terms) => terms.toSorted((a, b) => isLeftOut(a) - isLeftOut(b));

/** A word or two for a term that finds no hits, unless its count of 0 says why. */
export const tagOf = ({ use, reason: why, documents }) =>
  documents !== 0 && (use === "reorders" ? "only reorders" : TAGS[why]);

export function useOf({ use = "finds", reason: why, documents }) {
  if (use !== "left_out" && documents === 0) return "Searched for, but no document has it yet";
  return USES[use] + (why ? `: ${WHY[why] ?? why.replaceAll("_", " ")}` : "");
}

export function summaryOf(terms) {
  const leftOut = terms.filter(isLeftOut).length;
  const added = `${counted(terms.length - leftOut, "term")} added${leftOut ? `, ${number(leftOut)} left out` : ""}`;
  return `${added}. A typed word has weight 1.`;
}

export function termsTable({ terms }, searchedFields) {
  const isInFewerFields = (term) => term.fields?.length > 0 && term.fields.length < searchedFields.length;
  const row = (term) => [
    [term.term, h("p.note", reason(term))],
    weight(term.weight),
    term.documents == null ? "not counted" : number(term.documents),
    [useOf(term), !isLeftOut(term) && isInFewerFields(term) && h("p.note", `Only in ${term.fields.join(", ")}`)],
  ];
  return table(["Term", "Weight", "Documents", "In this search"], usedFirst(terms).map(row));
}
