// Step 2's lists: the takes, the other sounds, and what was deleted.

import { $, button, changes, make, refill, state, update } from "./common.js";
import { removedChip } from "./commands.js";
import { listen, start, startWith } from "./takes.js";

function chip(take, number) {
  const title = `${take.command || take.kind}, take ${number + 1}`;
  const text = [`▶ ${number + 1}`, take.kind, take.fault].filter(Boolean).join(" · ");
  return make(
    "li",
    { className: take.fault ? "warn" : "" },
    button(text, `Play ${title} ${take.fault}`, () => listen(take)),
    take.command ? button("↻", `Redo ${title}`, () => start(take)) : "",
    button("×", `Delete ${title}`, () => update("delete", { name: take.name })),
  );
}

function showLists() {
  const chips = (command) => state.recordings.filter((r) => r.command === command).map(chip);
  const more = (c) => (state.typed ? make("li", {}, button("● Record", `Record ${c}`, () => startWith(c))) : "");
  const line = (c) => make("div", { className: "line" }, make("bdi", {}, c), make("ul", { className: "chips" }, ...chips(c), more(c)));
  $("only-some").hidden = !state.typed;
  refill($("takes"), state.commands.map(line));
  refill($("sounds"), chips(""));
  const singles = state.deleted.filter((name) => !state.removed.some((command) => name.startsWith(`${command}/`)));
  const deleted = [...state.removed, ...singles].map(removedChip);
  refill($("trash").lastChild, deleted);
  $("trash").firstChild.textContent = `Deleted (${deleted.length})`;
  $("trash").hidden = !deleted.length;
}

changes.addEventListener("change", showLists);
