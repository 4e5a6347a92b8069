// Questions that need an answer first: a confirmation, and the admin token.

import { get, keepToken } from "./api.js";
import { button, h, labelled } from "./dom.js";

/** Resolves to whether the user agreed. `accept` may keep the dialog open, by giving false. */
export function ask(title, body, action, accept = () => true) {
  const onsubmit = async (event) => {
    event.preventDefault();
    if (await accept()) dialog.close("yes");
  };
  const buttons = h(
    "div.actions",
    button("plain", () => dialog.close(), "Cancel"),
    h("button.primary", action),
  );
  const form = h("form", { onsubmit }, h("h2", { id: "question" }, title), body, buttons);
  const dialog = document.body.appendChild(h("dialog", { "aria-labelledby": "question" }, form));
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}

export function askForToken() {
  const input = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const problem = h("p.problem", { role: "alert" });
  const help = [
    "It is the value of ",
    h("code", "--admin-token"),
    ", or the end of the address that skosstar printed at its start.",
  ];
  return ask("Enter the admin token", [h("p", help), labelled("Admin token", input), problem], "Unlock", async () => {
    const token = input.value.trim().replace(/^http.*#token=/, "");
    const status = await get("status", {}, { token }).catch((error) => ({ error }));
    if (!status.has_token) {
      problem.textContent = status.error?.status === 0 ? "skosstar does not answer." : "That is not the admin token.";
      return false;
    }
    keepToken(token);
    dispatchEvent(new Event("unlocked"));
    return true;
  });
}
