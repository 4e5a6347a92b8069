// The page's state, which lives in its address so that it can be shared.

import { h } from "./dom.js";

export const state = () => Object.fromEntries(new URLSearchParams(location.search));

export const query = (values) => new URLSearchParams(Object.entries(values).filter(([, value]) => value)).toString();

const addressOf = (changes) => `?${query({ ...state(), ...changes })}`;

/** Note `changes` in the address, without showing anything anew. */
export const remember = (changes) => history.replaceState(null, "", addressOf(changes));

export function go(changes, { replace = false } = {}) {
  const isSame = addressOf(changes) === addressOf({});
  history[replace || isSame ? "replaceState" : "pushState"](null, "", addressOf(changes));
  refresh();
}

export const refresh = () => dispatchEvent(new Event("popstate"));

export function link(selector, changes, ...children) {
  const onclick = (event) => {
    event.currentTarget.href = addressOf(changes);
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(changes);
  };
  return h(selector, { href: addressOf(changes), onclick, "data-key": query(changes) }, ...children);
}

/** What belongs to one query, and makes no sense for the next. */
export const searchFor = (q) => ({ view: "", q, senses: "", context: "", size: "" });

export const conceptLink = ({ concept, label }, selector = "a") =>
  link(selector, { view: "thesaurus", tab: "", concept }, label);
