// A slider for each relation's weight. They change this page's searches only.

import { go, state } from "../address.js";
import { button, card, debounced, fill, h } from "../dom.js";
import { copyButton } from "../feedback.js";
import { relation, stepsOf } from "../words.js";

const changedWeights = () =>
  new Map(
    (state().weights ?? "")
      .split(",")
      .filter(Boolean)
      .map((part) => part.split(":"))
      .map(([key, value]) => [key, Number(value)]),
  );

export function tuningCard() {
  const [sliders, outcome] = [h("div"), h("div.stack.tight")];
  let [shape, rows] = [null, []];

  const apply = debounced(120, () => {
    const weights = rows.filter((row) => row.isChanged()).map((row) => `${row.key}:${row.input.value}`);
    go({ weights: weights.join(",") }, { replace: true });
  });

  function build(found) {
    const terms = found.expansion?.terms ?? [];
    const used = new Set([
      ...terms.flatMap((term) => [term.relation, ...stepsOf(term).map((step) => step.relation)]),
      ...changedWeights().keys(),
    ]);
    rows = Object.entries(found.weights).map(([key, live]) => slider(key, live, apply));
    const nodes = (isUsed) => rows.filter((row) => used.has(row.key) === isUsed).map((row) => row.node);
    fill(
      sliders,
      nodes(true),
      h("details.others", h("summary", used.size ? "Other relations" : "All relations"), nodes(false)),
    );
  }

  function show(now, found) {
    if (!found) {
      shape = null;
      fill(outcome);
      return fill(sliders, h("p.note", "Search first. Then move a weight, and see the hits change."));
    }
    // A slider that is being dragged must stay the same element.
    const isSame = shape === (shape = JSON.stringify([now.q, now.language, found.index, found.profile, found.weights]));
    if (!isSame) build(found);
    const changed = changedWeights();
    for (const row of rows) if (!row.input.matches(":active, :focus")) row.set(changed.get(row.key));
    fill(outcome, changed.size > 0 && configuration(found.profile, changed));
  }

  show();
  return { node: card("Relation weights", "Only on this page", h("div.card-body", sliders, outcome)), show };
}

function slider(key, live, apply) {
  const { name, family } = relation(key);
  const input = h("input", { type: "range", min: 0, max: 1, step: 0.01, value: live, "aria-label": name });
  const shown = h("span.weight");
  const isChanged = () => Math.abs(input.valueAsNumber - live) >= 0.005;
  const node = h(`label.slider.${family}`, h("span.relation", name), shown, input);
  function set(value = live) {
    input.value = value;
    input.style.setProperty("--weight", value);
    fill(shown, isChanged() && h("s", live.toFixed(2)), " ", value ? value.toFixed(2) : "off");
  }
  input.addEventListener("input", () => {
    set(input.valueAsNumber);
    apply();
  });
  return { key, input, node, set, isChanged };
}

function configuration(profile, changed) {
  const text = `profile = "${profile}"\n${[...changed].map(([key, value]) => `weight.${key} = ${value}\n`).join("")}`;
  return [
    h("p.note", "To use these for everyone, put them at the top of the configuration file, and restart skosstar."),
    h("pre", { tabindex: 0, role: "region", "aria-label": "Configuration" }, text),
    h(
      "div.between",
      copyButton("Copy configuration", () => text),
      button("quiet.small", () => go({ weights: "" }), "Reset"),
    ),
  ];
}
