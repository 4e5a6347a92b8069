// Plain words for relations and numbers.

// For each relation: its name, how a term stands to where the step began, and its family, which gives the colour.
const RELATIONS = {
  prefLabel: ["Preferred label", "synonym of", "same"],
  altLabel: ["Alternative label", "synonym of", "same"],
  hiddenLabel: ["Hidden label", "other spelling of", "same"],
  exactMatch: ["Exact match", "the same as", "same"],
  closeMatch: ["Close match", "close to", "same"],
  replacedBy: ["Replaced by", "replaces", "same"],
  sameParts: ["Same parts", "other spelling of", "same"],
  translation: ["Translation", "translation of", "same"],
  wordnetTranslation: ["WordNet translation", "translation of", "same"],
  wordnetSynonym: ["WordNet synonym", "synonym of", "same"],
  wordnetHyponym: ["WordNet narrower", "narrower than", "down"],
  wordnetHypernym: ["WordNet broader", "broader than", "up"],
  narrower: ["Narrower", "narrower than", "down"],
  narrowerTransitive: ["Narrower, indirectly", "narrower than", "down"],
  narrowMatch: ["Narrower match", "narrower than", "down"],
  hasPart: ["Has part", "part of", "down"],
  hasInstance: ["Has instance", "instance of", "down"],
  compound: ["Compound word", "compound with", "down"],
  broader: ["Broader", "broader than", "up"],
  broaderTransitive: ["Broader, indirectly", "broader than", "up"],
  broadMatch: ["Broader match", "broader than", "up"],
  partOf: ["Part of", "has the part", "up"],
  instanceOf: ["Instance of", "the class of", "up"],
  related: ["Related", "related to", "side"],
  relatedMatch: ["Related match", "related to", "side"],
  subject: ["Subject", "subject of", "side"],
  term: ["Mined term", "often found with", "mined"],
  concept: ["Suggested concept", "suggested by", "mined"],
  hit: ["From the first hits", "in the first hits for", "mined"],
};

export const sentence = (text) =>
  text.replace(/^(?!skosstar)[a-z](?=[a-z]*( |$))/, (first) => first.toUpperCase()).replace(/[^.?!]$/, "$&.");

export const spelt = (name) => sentence(name.replace(/[A-Z]/g, " $&").replace(/[-_]/g, " ").toLowerCase()).slice(0, -1);

export function relation(key) {
  const [name, towards, family] = RELATIONS[key] ?? [spelt(key), "linked to", "side"];
  return { name, towards, family };
}

export const stepsOf = (term) => term.path.filter((step) => step.relation !== "match");

/** Say how the thesaurus led to a term: "narrower than dike, which is broader than sea dike". */
export function reason(term) {
  const steps = stepsOf(term);
  const origins = [term.typed, ...steps.map((step) => step.label)];
  const chain = steps.map((step, place) => `${relation(step.relation).towards} ${origins[place]}`);
  if (term.relation !== steps.at(-1)?.relation) {
    chain.push(
      `${relation(term.relation).towards} ${term.relation === "term" ? term.path.at(-1).label : origins.at(-1)}`,
    );
  }
  return chain.reverse().join(", which is ");
}

export const number = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });

export const weight = (value) => (value > 0 && value < 0.01 ? "<0.01" : value.toFixed(2));

export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

export function languageName(code) {
  try {
    return new Intl.DisplayNames("en", { type: "language" }).of(code);
  } catch {
    return code || "Any language";
  }
}

export const moment = (seconds) =>
  new Date(seconds * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
