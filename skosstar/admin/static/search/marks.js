// Hits that are marked good or bad. They stay in this browser until they are saved as a collection.

import { download } from "../api.js";
import { ask } from "../dialogs.js";
import { button, card, fill, h, icon } from "../dom.js";
import { acting, toast } from "../feedback.js";
import { counted } from "../words.js";

export function marksCard() {
  const body = h("div.card-body");
  let [index, fields] = ["", []];
  const read = () => JSON.parse(localStorage.getItem(`skosstar-marks ${index}`) ?? "[]"); // of [query, id, is good]
  const markOf = (text, id) => read().find((mark) => mark[0] === text && mark[1] === id)?.[2];

  function write(marks) {
    localStorage.setItem(`skosstar-marks ${index}`, JSON.stringify(marks));
    for (const control of document.querySelectorAll(".marks button")) control.update();
    show(index, fields);
  }

  function toggle(text, id, isGood) {
    const others = read().filter((mark) => mark[0] !== text || mark[1] !== id);
    write(markOf(text, id) === isGood ? others : [...others, [text, id, isGood]]);
  }

  function buttonsFor(typed, hit, side) {
    const text = typed.trim();
    return h(
      "div.marks",
      ["good", "bad"].map((kind) => {
        const attributes = {
          type: "button",
          title: `A ${kind} hit`,
          "aria-label": `Mark hit ${hit.rank} as ${kind}`,
          "data-key": `${side} ${hit.id} ${kind}`,
        };
        const control = h(
          `button.round.${kind}`,
          { ...attributes, onclick: () => toggle(text, hit.id, kind === "good") },
          icon(kind),
        );
        control.update = () => control.setAttribute("aria-pressed", markOf(text, hit.id) === (kind === "good"));
        control.update();
        return control;
      }),
    );
  }

  async function save() {
    const byQuery = [...Map.groupBy(read(), ([text]) => text)];
    const marks = Object.fromEntries(
      byQuery.map(([text, own]) => [text, Object.fromEntries(own.map((mark) => mark.slice(1)))]),
    );
    await download("collection.zip", "collection", { index, fields, marks });
    toast("Saved. Unpack it, and give the folder to skosstar evaluate --collection.");
  }

  const clear = async () =>
    (await ask("Clear all marks?", h("p", "Marks that you have not saved are lost."), "Clear")) && write([]);

  function show(...now) {
    [index, fields] = now;
    const marks = read();
    if (!marks.length)
      return fill(
        body,
        h("p.note", "Mark hits as good or bad. Saved as a collection, they measure whether a change helps."),
      );
    const good = marks.filter((mark) => mark[2]).length;
    const summary = `${good} good and ${marks.length - good} bad, for ${counted(new Set(marks.map(([text]) => text)).size, "query", "queries")}.`;
    fill(
      body,
      h("p", summary),
      h(
        "div.between",
        button("plain.small", acting(save), icon("download"), "Save collection"),
        button("quiet.small", clear, "Clear"),
      ),
    );
  }

  show(index, fields);
  return { node: card("Marked hits", "In this browser", body), show, buttonsFor };
}
