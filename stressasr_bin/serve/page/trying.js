// Step 4: listens live, and learns from what the user says each sound was.

import { $, ask, button, changes, fetched, guarded, make, refill, reported, state, update } from "./common.js";
import { closeMicrophone, Endpointer, openMicrophone } from "./microphone.js";

const KEPT = 3000; // blocks of 20 ms
const MARGIN = 0.3; // seconds on each side of a command
const PAUSE = 28; // blocks that end a sound
const WAIT = 1.2; // seconds after a sound, by when the server has mostly answered; a later answer still replaces the entry
const MOST_SHOWN = 12;
let context = null;

function playBlocks(blocks, sampleRate) {
  closeMicrophone(); // or it would hear itself
  const samples = Float32Array.from(blocks.flatMap((block) => [...block]), (x) => x / 32768);
  const [audio, buffer] = [new AudioContext(), new AudioBuffer({ length: samples.length, sampleRate })];
  buffer.copyToChannel(samples, 0);
  const source = new AudioBufferSourceNode(audio, { buffer });
  source.onended = () => audio.close();
  source.connect(audio.destination);
  source.start();
}

/** The buttons that say what a sound was. Only one of them counts. */
function corrections(blocks, rate) {
  const choices = make("div", { className: "row quiet" });
  const teach = (query, outcome) => async () => {
    if (choices.dataset.chosen) return;
    choices.dataset.chosen = "yes";
    await update("save", { ...query, rate }, new Blob(blocks)).catch((error) => {
      choices.dataset.chosen = "";
      throw error;
    });
    choices.replaceChildren(`${outcome} `, make("a", { href: "#train" }, "Train again to use it."));
    choices.lastChild.focus();
  };
  choices.offer = () => {
    if (choices.dataset.chosen) return;
    const takes = state.commands.map((name) => button(name, `Save as a take of ${name}`, teach({ name }, `Saved as a take of “${name}”.`)));
    refill(choices, ["It was:", ...takes, button("no command", "Save as a counter-example", teach({ kind: "other" }, "Saved as a counter-example."))]);
  };
  choices.offer();
  return choices;
}

/** The list is in the order in which the sounds were made, the latest first, whenever their answers came. */
function addEntry(time, title, note, isTaken, blocks, rate) {
  const player = Object.assign(button("▶", "Play this sound", () => playBlocks(blocks, rate)), { className: "play" });
  const clock = make("time", { className: "quiet", dateTime: time.toISOString() }, time.toLocaleTimeString());
  const heading = [clock, player, make("strong", { dir: "auto" }, title), make("span", { className: "quiet" }, note)];
  const entry = make("li", { className: isTaken ? "taken" : "" }, ...heading, corrections(blocks, rate));
  const earlier = [...$("heard").children].find((other) => other.firstChild.dateTime <= clock.dateTime);
  $("heard").insertBefore(entry, earlier ?? null);
  $("heard").children[MOST_SHOWN]?.remove();
  return entry;
}

async function listen() {
  const [name, endpointer, recent] = [crypto.randomUUID(), new Endpointer(PAUSE), []];
  const overlap = (a, b) => a.start < b.end && b.start < a.end;
  let [unsent, sending, began, rate] = [[], null, 0, 0];
  let [answered, unanswered] = [[], []]; // the latest commands, and the latest sounds that have none
  const timeOf = (seconds) => new Date(began + 1000 * seconds);

  function showCommand(command) {
    const place = (seconds) => Math.max(Math.round(50 * seconds) - endpointer.count + recent.length, 0);
    const note = `${command.rejected ? `${command.rejected}, ` : ""}confidence ${command.confidence.toFixed(2)}`;
    const audio = recent.slice(place(command.start - MARGIN), place(command.end + MARGIN));
    const title = command.rejected ? `Ignored: ${command.text}?` : command.text;
    const entry = addEntry(timeOf(command.start), title, note, !command.rejected, audio, rate);
    for (const { entry: old } of unanswered.filter((sound) => overlap(sound, command))) {
      if (old.lastChild.dataset.chosen) entry.lastChild.replaceWith(old.lastChild); // it is not asked for twice
      old.remove();
    }
    unanswered = unanswered.filter((sound) => !overlap(sound, command));
    answered = [...answered.slice(-20), command];
  }

  function showSound(sound) {
    if (!sound || answered.some((command) => overlap(command, sound))) return;
    const entry = addEntry(timeOf(sound.onset), "…", "", false, sound.blocks, rate);
    unanswered = [...unanswered.slice(-MOST_SHOWN), { ...sound, entry }];
  }

  function settle(until, title, note) {
    for (const { entry } of unanswered.filter((sound) => sound.end < until)) {
      const heading = entry.querySelector("strong");
      if (heading.textContent === "…") [heading.textContent, heading.nextSibling.textContent] = [title, note];
    }
  }

  async function send(more) {
    const [blocks, sent] = [unsent, endpointer.count / 50];
    unsent = [];
    try {
      (await ask("listen", { name, rate, ...more }, new Blob(blocks))).heard.forEach(showCommand);
    } catch (error) {
      settle(Infinity, "No answer", "the server did not judge this sound");
      throw error;
    }
    settle(more ? Infinity : sent - WAIT, "Ignored", "no command was heard in this sound");
    sending = null;
  }

  function hear(block, decibels) {
    began ||= Date.now();
    if (recent.push(block) > KEPT) recent.shift();
    showSound(endpointer.push(block, decibels));
    if (unsent.push(block) < 4 || sending) return;
    sending = send();
    sending.catch(closeMicrophone);
  }

  async function stopped() {
    context = null;
    $("listen").firstChild.textContent = "Listen";
    await sending; // whose failure is shown from here
    await send({ last: 1 });
  }

  context = await openMicrophone($("live-level"), hear, () => reported(stopped()));
  if (!context) return;
  rate = context.sampleRate;
  $("listen").firstChild.textContent = "Stop";
}

async function download(to) {
  $("exporting").textContent = "Making the folder, which may take a minute…";
  try {
    const href = URL.createObjectURL(await (await fetched("export", { to })).blob());
    make("a", { href, download: `listener-${to}.zip` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } finally {
    $("exporting").textContent = "";
  }
}

for (const to of ["c", "web"]) $(`export-${to}`).onclick = guarded(() => download(to));
changes.addEventListener("change", () => {
  $("no-model").hidden = Boolean(state.model);
  $("with-model").hidden = !state.model;
  $("typed-advice").hidden = !state.report?.typed;
  $("stale").hidden = !state.report?.stale;
  $("warnings").replaceChildren(...[state.report?.note, ...(state.report?.warnings ?? [])].filter(Boolean).map((text) => make("p", { className: "warn" }, text)));
  for (const entry of $("heard").children) entry.lastChild.offer(); // the commands may have been renamed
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
