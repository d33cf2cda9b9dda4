// Step 4: listens live, and learns from what the user says each sound was.

import { $, ask, button, changes, guarded, make, showProblem, state, update } from "./common.js";
import { closeMicrophone, Endpointer, openMicrophone } from "./microphone.js";

const KEPT = 3000; // blocks of 20 ms
const MARGIN = 0.3; // seconds on each side of a command
const WAIT = 3.5; // seconds after a sound, by when the server has said all that it will of it
const MOST_SHOWN = 12;
let context = null;

function addEntry(title, note, isTaken, blocks, rate) {
  const choices = make("div", { className: "row quiet" }, "It was:");
  const teach = (query, outcome) => async () => {
    await update("save", { ...query, rate }, new Blob(blocks));
    choices.replaceChildren(`${outcome} `, make("a", { href: "#train" }, "Train again to use it."));
    choices.lastChild.focus();
  };
  for (const name of state.commands) {
    choices.append(button(name, `Save as a take of ${name}`, teach({ name }, `Saved as a take of “${name}”.`)));
  }
  choices.append(button("no command", "Save as a counter-example", teach({ kind: "other" }, "Saved as a counter-example.")));
  const heading = [make("strong", { dir: "auto" }, title), make("span", { className: "quiet" }, note)];
  $("heard").prepend(make("li", { className: isTaken ? "taken" : "" }, ...heading, choices));
  $("heard").children[MOST_SHOWN]?.remove();
}

function stopped() {
  context = null;
  $("listen").firstChild.textContent = "Listen";
}

async function listen() {
  const [name, endpointer, recent] = [crypto.randomUUID(), new Endpointer(), []];
  let [unsent, unanswered, isSending] = [[], [], false];
  let answered = []; // the commands of the last minute

  async function send(rate) {
    const blocks = unsent;
    [unsent, isSending] = [[], true];
    const { heard, threshold } = await ask("listen", { name, rate }, new Blob(blocks));
    for (const command of heard) {
      const place = (seconds) => Math.max(Math.round(50 * seconds) - endpointer.count + recent.length, 0);
      const isTaken = command.confidence >= threshold;
      const note = `confidence ${command.confidence.toFixed(2)}${isTaken ? "" : `, under the threshold of ${threshold.toFixed(2)}`}`;
      const audio = recent.slice(place(command.start - MARGIN), place(command.end + MARGIN));
      addEntry(isTaken ? command.text : `Ignored: ${command.text}?`, note, isTaken, audio, rate);
    }
    answered = [...answered.slice(-20), ...heard];
    isSending = false;
  }

  function hear(block, decibels) {
    if (!context) return;
    const sound = endpointer.push(block, decibels);
    if (recent.push(block) > KEPT) recent.shift();
    if (sound) unanswered.push(sound);
    unanswered = unanswered.filter((one) => !answered.some((c) => c.start < one.end && one.start < c.end));
    if (unanswered[0]?.end + WAIT < endpointer.count / 50) {
      addEntry("Ignored", "no command was heard in this sound", false, unanswered.shift().blocks, context.sampleRate);
    }
    if (unsent.push(block) < 4 || isSending) return;
    send(context.sampleRate).catch((error) => {
      closeMicrophone();
      showProblem(error.message);
    });
  }

  context = await openMicrophone($("live-level"), hear, stopped);
  $("listen").firstChild.textContent = "Stop";
}

changes.addEventListener("change", () => {
  $("no-model").hidden = Boolean(state.model);
  $("with-model").hidden = !state.model;
  if (!state.model) return;
  $("shell").textContent = `stressasr recognize --mic ${state.model.shell}`;
  $("python").textContent = `import sounddevice, stressasr_bin

stream = stressasr_bin.Recognizer(${state.model.python}).stream(16000)
with sounddevice.InputStream(samplerate=16000, channels=1, dtype="int16") as microphone:
    while True:
        for command in stream.push(microphone.read(800)[0]):
            print(command.text, command.confidence)`;
});
$("listen").onclick = guarded(() => (context ? closeMicrophone() : listen()));
