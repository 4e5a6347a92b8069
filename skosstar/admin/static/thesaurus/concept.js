// One concept: its labels, its links, and its mined terms with their evidence.

import { conceptLink, link, searchFor } from "../address.js";
import { h, icon, pairs, table } from "../dom.js";
import { languageName, number, relation, weight } from "../words.js";

export function conceptCard(concept) {
  const way = concept.ancestors.map((above) => [conceptLink(above), icon("chevron")]);
  const title = h("h2.large", concept.label, " ", concept.deprecated && h("span.badge.warn", "Deprecated"));
  const trial = link("a.button.plain.small", searchFor(concept.label), icon("search"), "Try as a query");
  return h(
    "article.card-body.stack",
    h(
      "div",
      way.length > 0 && h("p.way", way),
      h("div.between", title, trial),
      h("p.note", h("code", concept.concept)),
    ),
    concept.definitions.map(({ text, language }) =>
      h("p", text, language && h("span.note", ` (${languageName(language)})`)),
    ),
    part("Labels", labels(concept.labels), "It has no label, so no query finds it. Give it one in the thesaurus."),
    part("Links", links(concept.links), "It is linked to no other concept."),
    part("Mined terms", terms(concept.terms), [
      "None. ",
      h("code", "skosstar mine"),
      " learns from your documents which words go with each concept.",
    ]),
  );
}

const part = (title, content, otherwise) => h("section", h("h3.over", title), content || h("p.note", otherwise));

function labels(all) {
  const label = ({ text, kind }) =>
    h(
      "span.label",
      kind === "prefLabel" ? h("b", text) : text,
      kind !== "altLabel" && h("small", kind === "prefLabel" ? "preferred" : "hidden"),
    );
  const byLanguage = [...Map.groupBy(all, ({ language }) => language)];
  return all.length && pairs(byLanguage.map(([code, own]) => [languageName(code), own.map(label)]));
}

function links(kinds) {
  const row = ({ relation: key, total, concepts }) => [
    h(`span.relation.${relation(key).family}`, relation(key).name),
    [
      concepts.map((each) => conceptLink(each, "a.label")),
      total > concepts.length && h("span.note", `and ${number(total - concepts.length)} more`),
    ],
  ];
  return kinds.length && pairs(kinds.map(row));
}

function terms(all) {
  const evidence = (found) =>
    h("p", h("code", found.document), ` has the term ${found.term_count}× and the concept ${found.concept_count}×`);
  const strength = (value) => value !== null && h("span.strength", h("span.bar", { "--weight": value }), weight(value));
  const row = (term) => [term.term, strength(term.relevance), h("div.note", term.evidence.map(evidence))];
  const advice =
    all.every((term) => !term.evidence.length) &&
    h("p.note", "Mine with ", h("code", "--detailed"), " to see the documents behind each term.");
  return all.length > 0 && [table(["Term", "Relevance", "Evidence"], all.map(row)), advice];
}
