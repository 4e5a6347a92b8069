// How each field's analyzer reads the query, and the concepts that are found in what it gives.

import { h, pairs } from "../dom.js";
import { languageName } from "../words.js";

const KINDS = {
  ngrams: "These fields match parts of words.",
  no_positions: "These fields keep no word positions, so they cannot match a phrase.",
  whole_value: "These fields match only their whole value.",
};
const HOW = {
  exact: "as typed",
  analyzer: "the same after analysis",
  plural: "singular or plural",
  typo: "a near miss",
};

const labels = (texts) => texts.map((text) => h("span.label", text));

function reading({ fields, analyzer, language, kind, read_by: readBy, tokens, dropped, matches }) {
  const source = readBy === "engine" ? "" : ", estimated by skosstar since the engine did not say";
  const match = ({ typed, labels: found, how }) =>
    h("span.label", `${typed} → ${found.join(", ")}`, h("small", HOW[how] ?? how));
  return h(
    "section",
    h("h3", fields.join(", ")),
    h("p.note", `Analyzer ${analyzer || "standard"}, labels in ${languageName(language)}${source}. `, KINDS[kind]),
    pairs([
      ["Tokens", tokens.length ? labels(tokens.map(({ token }) => token)) : "None"],
      dropped.length && ["Dropped", labels(dropped)],
      ["Concepts found", matches.length ? matches.map(match) : "None"],
    ]),
  );
}

export const readingsOf = ({ readings }) => h("div.stack", readings.map(reading));
