// Blocks a term for all users, and undoes that.

import { refresh } from "../address.js";
import { change, get } from "../api.js";
import { button, card, fill, h, icon } from "../dom.js";
import { acting, paged, toast } from "../feedback.js";

const PAGE = 10;

async function edit(method, line) {
  const outcome = await change(method, "overrides", line);
  refresh();
  return outcome;
}

async function block({ term, path }) {
  const line = { action: "block", term, concept: path[0]?.concept ?? "" };
  const { replaced } = await edit("POST", line);
  const undo = acting(async () => {
    await (replaced ? edit("POST", replaced) : edit("DELETE", line));
    toast(`“${term}” is back.`);
  });
  toast(
    `“${term}” is blocked${path[0] ? ` for ${path[0].label}` : ""}, in all searches.`,
    button("quiet.small", undo, "Undo"),
  );
}

function row({ label, ...line }) {
  const attributes = {
    type: "button",
    "aria-label": `Unblock ${line.term}`,
    onclick: acting(() => edit("DELETE", line)),
  };
  return h(
    "li",
    h("div", h("b", line.term), h("span.note", label ? ` for ${label}` : " everywhere")),
    h("button.quiet.small", attributes, "Unblock"),
  );
}

function listing({ editable, overrides }) {
  const blocks = overrides.filter((line) => line.action === "block").reverse();
  if (!editable)
    return h("p.note", "To block terms from here, start skosstar with ", h("code", "--overrides FILE"), ".");
  if (!blocks.length) return h("p.note", "None yet. Press × on an added term that does harm.");
  const page = (offset) => ({ total: blocks.length, items: blocks.slice(offset, offset + PAGE).map(row) });
  return paged(h("ul.rows"), page(0), page);
}

export function blocksCard() {
  const body = h("div.card-body");
  let shown;
  async function show() {
    const found = await get("overrides").catch((error) => ({
      error: error.status === 401 ? "They are shown with the admin token." : error.message,
    }));
    if (shown !== (shown = JSON.stringify(found))) fill(body, found.error ? h("p.note", found.error) : listing(found));
  }
  const buttonFor = (term) =>
    h(
      "button.round",
      {
        type: "button",
        "aria-label": `Block ${term.term}`,
        title: "Block this term",
        "data-key": `block ${term.term}`,
        onclick: acting(() => block(term)),
      },
      icon("cross"),
    );
  return { node: card("Blocked terms", "For all users", body), show, buttonFor };
}
