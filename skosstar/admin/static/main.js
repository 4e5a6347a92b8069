// Starts the page, and shows the section that the address names.

import { link, refresh, state } from "./address.js";
import { keepToken } from "./api.js";
import { askForToken } from "./dialogs.js";
import { button, fill, h, icon } from "./dom.js";
import { healthView } from "./operate/health.js";
import { regenerateView } from "./operate/regenerate.js";
import { verdict, watchStatus } from "./operate/status.js";
import { searchView } from "./search/view.js";
import { thesaurusView } from "./thesaurus/view.js";

// A section is made when it is first shown. It has a `node`, and `show(state)`.
const SECTIONS = new Map([
  ["", { title: "Try a query", make: searchView }],
  ["thesaurus", { title: "Thesaurus", make: thesaurusView }],
  ["regenerate", { title: "Regenerate", make: regenerateView }],
  ["health", { title: "Health", make: healthView }],
]);
const byId = (id) => document.getElementById(id);

function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  keepToken(token);
  history.replaceState(null, "", location.pathname + location.search);
  dispatchEvent(new Event("unlocked"));
}

function show() {
  takeToken();
  const now = state();
  const section = SECTIONS.get(now.view) ?? SECTIONS.get("");
  const tab = ([view, { title }]) => link("a", { view }, title);
  const tabs = [...SECTIONS].map(tab);
  tabs[[...SECTIONS.values()].indexOf(section)].setAttribute("aria-current", "page");
  fill(byId("views"), tabs);
  section.view ??= section.make();
  if (!section.view.node.isConnected) fill(byId("main"), h("h1.unseen", section.title), section.view.node);
  document.title = `${(!now.view && now.q) || section.title} · skosstar`;
  section.view.show(now);
}

function showStatus(status) {
  const { tone, short } = verdict(status);
  if (byId("pulse").textContent !== short) fill(byId("pulse"), link(`a.pulse.${tone}`, { view: "health" }, short));
  const unlock = async () => (await askForToken()) && refresh();
  if (status.has_token) fill(byId("lock"));
  else if (!byId("lock").firstChild) fill(byId("lock"), button("plain.small", unlock, icon("locked"), "Unlock"));
}

addEventListener("popstate", show);
show();
watchStatus(showStatus);
