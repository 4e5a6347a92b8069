// Builds elements. A string always becomes a text node, so nothing on the page is ever parsed as markup.

const SVG = "http://www.w3.org/2000/svg";
const ICONS = {
  search: "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14Zm9 16-4-4",
  cross: "m7 7 10 10M17 7 7 17",
  good: "M7 11v9H4v-9h3Zm0 0 4-7c1.5 0 2.5 1 2.2 2.6L12.8 9H18a2 2 0 0 1 2 2.4l-1.4 7a2 2 0 0 1-2 1.6H7",
  bad: "M17 13V4h3v9h-3Zm0 0-4 7c-1.5 0-2.5-1-2.2-2.6l.4-2.4H6a2 2 0 0 1-2-2.4l1.4-7a2 2 0 0 1 2-1.6H17",
  copy: "M9 9h11v11H9V9Zm6-4V4H4v11h1",
  download: "M12 4v11m-4-4 4 4 4-4M5 20h14",
  reload: "M19 12a7 7 0 1 1-2.5-5.4L19 9m0-5v5h-5",
  locked: "M6 11h12v9H6v-9Zm3 0V8a3 3 0 0 1 6 0v3",
  chevron: "m9 6 6 6-6 6",
  warning: "M12 4 3 20h18L12 4Zm0 6v4m0 3v.1",
  check: "m5 13 4 4L19 7",
  book: "M12 6c-2-2-5-2-8-1v13c3-1 6-1 8 1 2-2 5-2 8-1V5c-3-1-6-1-8 1Zm0 0v13",
};

// Every falsy child is dropped, so `list.length && node` shows no stray 0. Pass a count through `number()`.
const flat = (children) => children.flat(Infinity).filter(Boolean);

/** `h("p.note", {title: "..."}, "text")`. Attributes are optional; `onclick` is a listener, and `--x` a CSS variable. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) set(node, name, value);
  node.append(...flat(children));
  return node;
}

function set(node, name, value) {
  if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
  else if (name.startsWith("--")) node.style.setProperty(name, value);
  else if (name.startsWith("aria-") && typeof value === "boolean") node.setAttribute(name, value);
  else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
}

/** Replace the children of `node`. The focus moves to the new element with the same `data-key`, or else stays near. */
export function fill(node, ...children) {
  const focused = node.contains(document.activeElement) ? document.activeElement : null;
  node.replaceChildren(...flat(children));
  if (focused && focused !== document.activeElement) {
    const keyed = [...node.querySelectorAll("[data-key]")];
    const next = focused.isConnected ? focused : keyed.find((each) => each.dataset.key === focused.dataset.key);
    if (!next) node.tabIndex = -1;
    (next ?? node).focus({ preventScroll: true });
  }
  return node;
}

export function svg(tag, attributes, ...children) {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const icon = (name) =>
  svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: ICONS[name] }));

export const button = (kind, onclick, ...children) => h(`button.${kind}`, { type: "button", onclick }, ...children);

export const labelled = (text, control) => h("label.field", h("span", text), control);

/** `options` are pairs of a value and its text. */
export function select(key, options, value, choose) {
  const attributes = { "data-key": key, onchange: (event) => choose(event.target.value) };
  return h(
    "select",
    attributes,
    options.map(([own, text]) => h("option", { value: own, selected: own === value }, text)),
  );
}

export const card = (title, note, ...children) =>
  h("section.card", h("div.card-head", h("h2", title), note && h("p.note", note)), ...children);

/** The first cell of each row is its heading. A wide table scrolls, so the keyboard must be able to reach it. */
export function table(titles, rows) {
  const head = h("tr", titles.map((title) => h("th", { scope: "col" }, title)));
  const row = ([first, ...cells]) => h("tr", h("th", { scope: "row" }, first), cells.map((cell) => h("td", cell)));
  return h("div.scrolls", { tabindex: 0 }, h("table", h("thead", head), h("tbody", rows.map(row))));
}

/** `rows` are pairs of a name and its values; falsy rows are dropped. */
export const pairs = (rows) =>
  h("dl.pairs", rows.filter(Boolean).map(([name, values]) => h("div", h("dt", name), h("dd.chips", values))));

/** A card that opens. It keeps its node, so that it stays open from one search to the next. */
export function foldingCard(title) {
  const body = h("div.card-body");
  const node = h("details.card", h("summary", { "data-key": title }, h("h2", title)), body);
  return (...content) => fill(body, content) && node;
}

export function debounced(milliseconds, work) {
  let timer;
  return (...values) => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds, ...values);
  };
}
