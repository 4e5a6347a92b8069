// The search box, and the choices under it.

import { go, searchFor } from "../address.js";
import { get } from "../api.js";
import { fill, h, icon, labelled, select } from "../dom.js";
import { copyButton } from "../feedback.js";
import { languageName, number } from "../words.js";

const PROFILES = {
  balanced: "Balanced",
  deep: "Deep: learns from the first hits",
  thesis: "Thesis: the 2016 algorithm",
};

export function searchForm() {
  const input = h("input", {
    type: "search",
    maxlength: 1000,
    "aria-label": "Query",
    placeholder: "Type a query",
    autofocus: true,
  });
  const onsubmit = (event) => {
    event.preventDefault();
    go(input.value === shownText ? {} : searchFor(input.value));
  };
  const [choices, fields] = [h("div.choices"), fieldsPicker()];
  const share = copyButton("Copy link", () => location.href);
  const box = h("div.searchbox", icon("search"), input, h("button.primary", "Search"));
  let [shownText, last, offered, indices] = [null, {}, {}, null];

  function draw() {
    const { now, found } = last;
    fields.show(found);
    fill(
      choices,
      indexChoice(now, indices ?? []),
      found && fields.node,
      profileChoice(now, offered),
      languageChoice(now, offered),
      contextChoice(now, found?.context),
      share,
    );
  }

  // A failure here is the search's failure too, and is shown there.
  async function fetchChoices(index) {
    const fetched = await get("choices", { index }).catch(() => ({}));
    if (JSON.stringify(offered) !== JSON.stringify((offered = fetched))) draw();
  }

  async function fetchIndices() {
    indices = [];
    indices = (await get("indices").catch(() => ({}))).indices;
    draw();
  }

  function show(now, found) {
    if (shownText !== (now.q ?? "")) input.value = shownText = now.q ?? "";
    if (!offered.profiles || last.now.index !== now.index) fetchChoices(now.index);
    if (!indices) fetchIndices();
    last = { now, found: found ?? (now.q && last.found?.index === now.index ? last.found : undefined) };
    draw();
  }

  return { node: h("form.stack.tight", { role: "search", onsubmit }, box, choices), show };
}

function indexChoice({ index = "" }, indices) {
  const options = indices.map(({ name, documents }) => [
    name,
    documents === null ? name : `${name} (${number(documents)})`,
  ]);
  if (!options.some(([name]) => name === index)) options.unshift([index, index || "Automatic"]);
  return labelled(
    "Index",
    select("index", options, index, (name) => go({ index: name, fields: "", context: "" })),
  );
}

function profileChoice(now, { profiles, profile }) {
  if (!profiles) return null;
  const options = profiles.map((name) => [name, PROFILES[name] ?? name]);
  return labelled(
    "Profile",
    select("profile", options, now.profile ?? profile, (name) => go({ profile: name, weights: "", senses: "" })),
  );
}

function languageChoice(now, { languages }) {
  if (!(languages?.length > 1)) return null;
  const options = [["", "Automatic"], ...languages.map((code) => [code, languageName(code)])];
  return labelled(
    "Language",
    select("language", options, now.language ?? "", (language) => go({ language })),
  );
}

function contextChoice(now, context) {
  if (!context) return null;
  const options = [
    ["", context.chosen ? "Automatic" : `Automatic: ${context.name}`],
    ...context.parents.map(({ id, name }) => [id, `↑ ${name}`]),
    [context.id, `${context.name} (${context.count})`],
    ...context.children.map(({ id, name, count }) => [id, `↳ ${name} (${count})`]),
  ];
  return labelled(
    "Context",
    select("context", options, context.chosen ? context.id : "", (id) => go({ context: id })),
  );
}

function fieldsPicker() {
  const [names, menu] = [h("span.value"), h("div.menu", { role: "group", "aria-label": "Fields to search" })];
  const summary = h("summary.field", h("span", "Fields"), names);
  const node = h("details.picker", summary, menu);
  addEventListener("click", (event) => (node.open &&= event.composedPath().includes(node)));
  node.addEventListener("keydown", (event) => event.key === "Escape" && !(node.open = false) && summary.focus());

  function show(found) {
    if (!found) return;
    names.textContent = found.fields.join(", ");
    const onchange = () => go({ fields: [...menu.querySelectorAll(":checked")].map((box) => box.value).join(",") });
    const box = (value) =>
      h("input", { type: "checkbox", value, checked: found.fields.includes(value), "data-key": value, onchange });
    fill(
      menu,
      [...new Set([...found.text_fields, ...found.fields])].map((name) => h("label", box(name), name)),
    );
  }
  return { node, show };
}
