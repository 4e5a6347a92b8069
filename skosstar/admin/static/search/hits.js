// The plain and the expanded hits, side by side.

import { go } from "../address.js";
import { button, h } from "../dom.js";
import { counted, number, reason, relation } from "../words.js";

const [STEP, DEPTH, REASONS] = [10, 100, 2];

export function hitsCard({ plain, expanded }, text, marks) {
  const gained = expanded.total - plain.total;
  const gain =
    gained !== 0 &&
    h(`span.badge.${gained > 0 ? "good" : "bad"}`, `${number(Math.abs(gained))} ${gained > 0 ? "more" : "fewer"}`);
  const column = (title, side, extra, advice) => {
    const head = h("div.card-head", h("h2", title), h("p.note", counted(side.total, "hit")), extra);
    const hits = side.hits.map((hit, place) => row(hit, side.hits[place - 1], marks.buttonsFor(text, hit, title)));
    return h(
      "section.column",
      { "aria-label": title },
      head,
      hits.length ? h("ol.hits", hits) : h("p.note.card-body", advice),
    );
  };
  const columns = h(
    "div.columns",
    column("Plain search", plain, null, "No document has the typed words."),
    column("With the thesaurus", expanded, gain, "Nothing was found. Try other words, more fields, or another index."),
  );
  return h("div.card", columns, expanded.total > 0 && footer(Math.max(plain.total, expanded.total), expanded.hits));
}

function footer(total, hits) {
  const shown = hits.filter((hit, place) => hit.rank === place + 1).length;
  const size = Math.min(shown + 2 * STEP, DEPTH);
  const more =
    shown < Math.min(total, DEPTH) && button("plain.small", () => go({ size }, { replace: true }), "Show more hits");
  if (more) more.dataset.key = "more";
  return h(
    "div.between.card-foot",
    h("p.note.chips", "Highlights:", h("mark.typed", "typed word"), h("mark.added", "added by the thesaurus")),
    more,
  );
}

const runs = (parts) => parts.map(({ text, mark }) => (mark ? h(`mark.${mark}`, text) : text));

function row(hit, previous, buttons) {
  const title = h("h3", hit.title.length ? runs(hit.title) : `Document ${hit.id}`);
  const text = h("div", h("div.hit-title", title, movement(hit)), h("p", runs(hit.passage)), reasons(hit.terms ?? []));
  const isAfterGap = hit.rank > (previous?.rank ?? 0) + 1;
  return h(isAfterGap ? "li.hit.after-gap" : "li.hit", h("span.rank", hit.rank), text, buttons);
}

function movement({ new: isNew, rank, plain_rank: before }) {
  if (isNew) return h("span.badge.good", "New");
  if (before === undefined || before === rank) return null;
  if (before === null) return h("span.badge.moved", `↑ from below ${DEPTH}`);
  return h(before > rank ? "span.badge.moved" : "span.badge", `${before > rank ? "↑" : "↓"} was ${before}`);
}

function reasons(terms) {
  const line = (term) => h(`li.${relation(term.relation).family}`, h("b", term.term), " ", reason(term));
  const others = terms.slice(REASONS).map(({ term }) => term);
  const rest =
    others.length > 0 && h("li.rest", `and ${others.slice(0, 5).join(", ")}${others.length > 5 ? ", …" : ""}`);
  return (
    terms.length > 0 && h("ul.reasons", { "aria-label": "Found through" }, terms.slice(0, REASONS).map(line), rest)
  );
}
