// The four steps, the keyboard, and step 1: the list of commands.

import { $, button, changes, guarded, make, refill, state, update } from "./common.js";
import { closeMicrophone } from "./microphone.js";
import "./takes.js";
import "./training.js";
import "./trying.js";

const FIRST_CONTROLS = { commands: "names", record: "start", train: "start-training", try: "listen" };
const STEPS = Object.keys(FIRST_CONTROLS);
const KEYS = { record: { " ": "start", p: "play-last", r: "redo-last", d: "delete-last" }, try: { " ": "listen" } };
const currentStep = () => STEPS.find((step) => location.hash === `#${step}`);

function showStep() {
  const step = currentStep() ?? (state.model ? "try" : state.commands.length ? "record" : "commands");
  history.replaceState(null, "", `#${step}`);
  closeMicrophone();
  for (const each of STEPS) {
    $(`step-${each}`).hidden = each !== step;
    document.querySelector(`nav a[href="#${each}"]`).ariaCurrent = each === step ? "step" : null;
  }
  $(FIRST_CONTROLS[step]).focus();
  scrollTo(0, 0);
}

changes.addEventListener("change", () => {
  $("folder").textContent = state.folder;
  const chip = (name) => make("li", {}, make("bdi", {}, name), button("×", `Remove ${name}`, () => update("remove", { name })));
  refill($("command-list"), state.commands.map(chip));
});

$("add").onsubmit = guarded(async (event) => {
  event.preventDefault();
  await update("commands", {}, $("names").value);
  $("names").value = "";
  if (state.commands.length) location.hash = "record";
});

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || event.target.matches("textarea")) return;
  if (event.key === " " && event.target.matches("button, input, summary")) return; // which take it themselves
  const control = KEYS[currentStep()]?.[event.key.toLowerCase()];
  if (control) {
    event.preventDefault();
    $(control).click();
  } else if (STEPS[event.key - 1]) {
    event.preventDefault();
    location.hash = STEPS[event.key - 1];
  }
});

addEventListener("hashchange", showStep);
await guarded(() => update("state"))();
showStep();
