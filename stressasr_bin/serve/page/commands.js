// Step 1: the list of commands, and what is amiss in their folder.

import { $, button, changes, counted, guarded, make, refill, state, update } from "./common.js";

async function rename(name) {
  const wanted = prompt(`A new name for “${name}”. It keeps its takes, so redo them if you will say other words.`, name);
  if (wanted !== null && wanted !== name) await update("rename", { name }, wanted);
}

async function remove(name) {
  const takes = state.recordings.filter((r) => r.command === name).length;
  if (!takes || confirm(`Remove “${name}” and its ${counted(takes, "take")}? You can bring it back.`)) await update("remove", { name });
}

function chip(name) {
  const buttons = [button("Rename", `Rename ${name}`, () => rename(name)), button("×", `Remove ${name}`, () => remove(name))];
  return make("li", {}, make("bdi", {}, name), ...buttons);
}

/** For a command or a recording in the trash. */
export function removedChip(name) {
  const shown = name.slice(name.indexOf("/") + 1);
  return make("li", {}, make("bdi", {}, shown), button("Bring back", `Bring back ${shown}`, () => update("restore", { name })));
}

function notices() {
  const { loose, commands, spoken } = state;
  const twins = [...Map.groupBy(commands, (_, i) => spoken[i]).values()].filter((names) => names.length > 1);
  const unused = `This folder has ${counted(loose.length, "recording")} in no command’s folder, such as ${loose[0]}.`;
  return [
    ...(loose.length ? [`${unused} To use one, move it into a folder that is named for what it says, and reload this page.`] : []),
    ...twins.map((names) => `“${names.join("” and “")}” are one command to the model.`),
  ];
}

changes.addEventListener("change", () => {
  $("folder").textContent = state.folder;
  $("language").value ||= state.typed;
  $("notice").textContent = notices().join(" ");
  $("notice").hidden = !$("notice").textContent;
  refill($("command-list"), state.commands.map(chip));
  refill($("removed"), state.removed.map(removedChip));
  $("removed").parentElement.hidden = !state.removed.length;
});

async function add() {
  await update("commands", {}, $("names").value);
  $("names").value = "";
}

$("add").onsubmit = guarded(async () => {
  await add();
  if (state.commands.length) location.hash = "record";
});

$("type").onclick = guarded(async () => {
  await add();
  if (!state.commands.length) throw new Error("Type some commands first.");
  await update("type", { name: $("language").value.trim() || "en" });
  state.goesOnToTry = true;
  location.hash = "train";
});

$("language").onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  $("type").click();
};
