// The four steps, and the keyboard.

import { $, reported, state, update } from "./common.js";
import { closeMicrophone } from "./microphone.js";
import "./commands.js";
import "./lists.js";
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

// A list moves up under the pointer, so the second click of a double click would act on the next item.
addEventListener("click", (event) => event.detail > 1 && event.target.closest("button") && event.stopPropagation(), true);

/** Space does what its label says, also when another button has the focus. Enter presses that one. */
function controlFor(event) {
  if (event.key === " " && event.target.matches("input")) return undefined;
  return KEYS[currentStep()]?.[event.key.toLowerCase()];
}

addEventListener("keyup", (event) => event.key === " " && controlFor(event) && event.preventDefault());
addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("textarea, #language")) return;
  const control = controlFor(event);
  if (event.repeat) {
    if (control || event.key === "Enter") event.preventDefault();
    return;
  }
  if (control) {
    event.preventDefault();
    $(control).click();
  } else if (STEPS[event.key - 1]) {
    event.preventDefault();
    location.hash = STEPS[event.key - 1];
  }
});

addEventListener("hashchange", showStep);
await reported(update("state"));
showStep();
