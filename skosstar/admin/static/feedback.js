// Empty, loading and error states, and short messages about what was done.

import { refresh } from "./address.js";
import { askForToken } from "./dialogs.js";
import { button, fill, h, icon } from "./dom.js";
import { sentence } from "./words.js";

const TOAST_MS = 12_000;
const NEXT_STEPS = {
  0: "Check that skosstar is still running.",
  400: "Change what you asked for, and try again.",
  404: "It may have been renamed or removed. Choose another.",
  502: "Check that the search engine is running. The Health section shows its address.",
};

export const empty = (symbol, title, ...advice) =>
  h(
    "div.state",
    icon(symbol),
    h("p.state-title", title),
    advice.map((part) => (typeof part === "string" ? h("p", part) : part)),
  );

export const loading = (text) => h("div.state.loading", { role: "status" }, h("span.spinner"), h("p", text));

export function failure(error, retry) {
  if (error.status === 401) {
    const unlock = async () => (await askForToken()) && refresh();
    const why = error.message.includes("Authorization") ? "Only admins may see this." : sentence(error.message);
    return empty("locked", "This needs the admin token", why, button("primary", unlock, "Enter the token"));
  }
  const advice = NEXT_STEPS[error.status] ?? "The log of skosstar may say more.";
  const restart = [400, 404].includes(error.status) && h("a.button.quiet", { href: "./" }, "Start over");
  const parts = [icon("warning"), h("p.state-title", sentence(error.message)), h("p", advice)];
  return h("div.state.failed", { role: "alert" }, parts, h("div.chips", button("plain", retry, "Try again"), restart));
}

/** Return a function that fills `node` with what some work gives. Newer work cancels older; old content is dimmed meanwhile. */
export function loader(node, text) {
  let running;
  return async function load(work) {
    running?.abort();
    const { signal } = (running = new AbortController());
    if (!node.firstChild || node.querySelector(":scope > .state")) fill(node, loading(text));
    node.setAttribute("aria-busy", "true");
    const content = await work(signal).catch((error) => failure(error, () => load(work)));
    if (signal.aborted) return;
    node.removeAttribute("aria-busy");
    fill(node, content);
  };
}

export function toast(text, action) {
  const note = h("div.toast", h("span", text), action);
  fill(document.getElementById("toasts"), note);
  const expire = () => (note.matches(":hover, :focus-within") ? setTimeout(expire, TOAST_MS) : note.remove());
  setTimeout(expire, TOAST_MS);
}

/** Make the listener for a button that does something. It asks for the token when that is needed, and tells of a failure. */
export const acting = (work) =>
  async function act({ currentTarget: control }) {
    if (control.classList.contains("busy")) return;
    control.classList.add("busy");
    const error = await work().then(
      () => null,
      (thrown) => thrown,
    );
    control.classList.remove("busy");
    if (error?.status !== 401) return error && toast(sentence(error.message));
    if (await askForToken()) await act({ currentTarget: control });
  };

/** The clipboard's own API is missing on plain HTTP, away from loopback. */
export function copyButton(label, text) {
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text());
    } catch {
      const area = document.body.appendChild(h("textarea.unseen", text()));
      area.select();
      document.execCommand("copy");
      area.remove();
      control.focus();
    }
    toast("Copied.");
  };
  const control = button("plain.small", copy, icon("copy"), label);
  return control;
}

/** Append a page of `items` to `list`, and a button for the next one. `fetchPage(offset)` gives `{total, items}`. */
export function paged(list, first, fetchPage) {
  list.append(...first.items);
  const more = button(
    "plain.small.more",
    acting(async () => {
      const { items } = await fetchPage(list.children.length);
      list.append(...items);
      items[0]?.querySelector("a, button")?.focus();
      update();
    }),
  );
  const update = () => {
    more.hidden = list.children.length >= first.total;
    more.textContent = `Show more (${(first.total - list.children.length).toLocaleString("en")} left)`;
  };
  update();
  return [list, more];
}
