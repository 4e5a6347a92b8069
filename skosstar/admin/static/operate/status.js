// Polls the proxy's status every few seconds, while the page is visible.

import { get } from "../api.js";
import { h } from "../dom.js";
import { sentence } from "../words.js";

const [EVERY_MS, KEPT] = [2000, 61];
const watchers = [];

/** The latest responses, oldest first, each with the time `at` which it came. */
export const samples = [];
let [latest, timer] = [];

export async function poll() {
  clearTimeout(timer);
  if (!document.hidden || !latest) {
    latest = await get("status").catch((error) => ({ error }));
    if (latest.error || latest.requests < samples.at(-1)?.requests) samples.length = 0;
    if (!latest.error && samples.push({ ...latest, at: performance.now() / 1000 }) > KEPT) samples.shift();
    for (const watcher of watchers) watcher(latest);
  }
  clearTimeout(timer);
  timer = setTimeout(poll, EVERY_MS);
}

export function watchStatus(watcher) {
  if (watchers.push(watcher) === 1) poll();
  else if (latest) watcher(latest);
}

const withCode = (text) => text.split("`").map((part, place) => (place % 2 ? h("code", part) : part));

export function verdict(status) {
  const { error, hindrance: notReadyReason, reload_error: reloadError, left_closed: closed, nodes } = status;
  if (error) return error.status === 401 ? { tone: "idle", short: "Locked" } : { tone: "bad", short: "Unreachable" };
  if (notReadyReason)
    return { tone: "bad", short: "Not ready", long: `${sentence(notReadyReason)} Searches fail until that is fixed.` };
  if (closed.length) return { tone: "bad", short: "An index is closed", long: withCode(`${closed.join(". ")}.`) };
  if (reloadError)
    return {
      tone: "warn",
      short: "Reload failed",
      long: `The previous thesaurus stays in use. Fix this, and reload: ${reloadError}`,
    };
  if (nodes.some(({ up }) => !up))
    return {
      tone: "warn",
      short: "A node is down",
      long: "The other nodes take its searches. Check the one that is marked below.",
    };
  if (!status.expansions && status.unexpanded.length) {
    const [{ kind, flag }] = status.unexpanded;
    const long = `No search has been expanded yet. Clients send \`${kind}\` queries: start skosstar with \`${flag}\`.`;
    return { tone: "warn", short: "Nothing is expanded", long: withCode(long) };
  }
  return { tone: "good", short: "Healthy", long: "The search engine answers, and the thesaurus is loaded." };
}

addEventListener("unlocked", poll);
