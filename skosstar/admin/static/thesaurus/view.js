// The section "Thesaurus": its concepts, the findings of the check, and the suggestions.

import { link } from "../address.js";
import { fill, h } from "../dom.js";
import { browserPanel } from "./browser.js";
import { findingsPanel } from "./findings.js";
import { suggestionsPanel } from "./suggestions.js";

const PANELS = new Map([
  ["", ["Concepts", browserPanel]],
  ["findings", ["Findings", findingsPanel]],
  ["suggestions", ["Suggestions", suggestionsPanel]],
]);

export function thesaurusView() {
  const [tabs, body, made] = [h("nav.segments", { "aria-label": "Thesaurus" }), h("div"), new Map()];
  function show(now) {
    const chosen = PANELS.has(now.tab) ? now.tab : "";
    fill(
      tabs,
      [...PANELS].map(([tab, [title]]) =>
        Object.assign(link("a", { tab }, title), { ariaCurrent: tab === chosen ? "page" : null }),
      ),
    );
    if (!made.has(chosen)) made.set(chosen, PANELS.get(chosen)[1]());
    const panel = made.get(chosen);
    if (body.firstChild !== panel.node) fill(body, panel.node);
    panel.show(now);
  }
  return { node: h("div.stack", tabs, body), show };
}
