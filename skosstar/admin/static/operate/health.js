// The section "Health": the engine, the traffic, and what the proxy costs.

import { card, fill, h, pairs, svg, table } from "../dom.js";
import { failure, loading } from "../feedback.js";
import { counted, moment, number } from "../words.js";
import { poll, samples, verdict, watchStatus } from "./status.js";

const RATE_SAMPLES = 5;

export function healthView() {
  const node = h("div.stack", loading("Asking skosstar…"));
  let problem;
  watchStatus((status) => {
    const isOld = problem === (problem = status.error?.message);
    if (!status.error) fill(node, banner(status), tiles(status), unexpandedCard(status), facts(status));
    else if (!isOld) fill(node, failure(status.error, poll));
  });
  return { node, show() {} };
}

function banner(status) {
  const { tone, short, long } = verdict(status);
  return h(`div.banner.${tone}`, h("h2", short), h("p", long));
}

const rate = (from, to) => (to.requests - from.requests) / Math.max(to.at - from.at, 0.5);

const tile = (title, value, unit, note, extra) =>
  h(
    "section.card.tile",
    { "aria-label": title },
    h("h2.over", title),
    h("p.figure", value, " ", h("small", unit)),
    h("p.note", note),
    extra,
  );

function tiles(status) {
  const { requests, expansions, added_latency_ms: latency, cache_hits: hits, cache_misses: misses, fallbacks } = status;
  const uncounted = counted(status.count_fallbacks, "search", "searches");
  const recent = samples.slice(-RATE_SAMPLES);
  const share = hits + misses ? hits / (hits + misses) : null;
  const waiting = "No search has come through the proxy yet.";
  return h(
    "div.tiles",
    tile(
      "Request rate",
      recent.length > 1 ? number(rate(recent[0], recent.at(-1)), 1) : "–",
      "a second",
      `${counted(requests, "request")} in all, ${number(expansions)} expanded.`,
      sparkline(),
    ),
    latency.p50 === null
      ? tile("Added latency", "–", "", waiting)
      : tile(
          "Added latency",
          number(latency.p50, 2),
          "ms",
          `The median. For 99% of requests it is under ${number(latency.p99, 1)} ms.`,
        ),
    share === null
      ? tile("Cache hits", "–", "", waiting)
      : tile(
          "Cache hits",
          number(100 * share),
          "%",
          `${number(hits)} of ${counted(hits + misses, "expansion")} were reused.`,
          h("span.bar", { "--weight": share }),
        ),
    tile(
      "Fallbacks",
      number(fallbacks),
      "",
      fallbacks
        ? "These searches were sent with less expansion, or none. The log says why."
        : "No search was sent unexpanded after a failure.",
      status.count_fallbacks && h("p.problem", `For ${uncounted} the document counts were refused or late.`),
    ),
  );
}

function sparkline() {
  const rates = samples.slice(1).map((sample, place) => rate(samples[place], sample));
  const top = Math.max(...rates, 1);
  const points = rates.map(
    (value, place) => `${(100 * place) / Math.max(rates.length - 1, 1)},${29 - (27 * value) / top}`,
  );
  return svg(
    "svg",
    { class: "sparkline", viewBox: "0 0 100 30", preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("polyline", { points: points.join(" ") }),
  );
}

function unexpandedCard({ unexpanded }) {
  if (!unexpanded.length) return null;
  const row = ({ kind, searches, flag }) => [h("code", kind), number(searches), h("code", flag)];
  const rows = table(["Kind of query", "Searches", "To expand them, start skosstar with"], unexpanded.map(row));
  return card("Searches that pass unexpanded", "Their kind of query is switched off.", h("div.card-body", rows));
}

function facts({ engine, nodes, workers, concepts, loaded_at: loadedAt }) {
  const node = ({ url, up }) =>
    h("p", h("code", url), " ", h(`span.badge.${up ? "good" : "bad"}`, up ? "up" : "down"));
  const rows = [
    ["Engine", engine ?? "Not known yet"],
    [nodes.length > 1 ? "Nodes" : "Node", nodes.map(node)],
    ["Workers", number(workers)],
    ["Thesaurus", `${counted(concepts, "concept")}, loaded ${moment(loadedAt)}`],
  ];
  const note = "Counts are since skosstar started. Searches on this page are not counted.";
  return card("What is running", note, h("div.card-body", pairs(rows)));
}
