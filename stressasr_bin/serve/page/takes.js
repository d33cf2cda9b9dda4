// Step 2: prompts for the takes, and lists them.

import { $, audioAddress, button, changes, guarded, make, play, refill, showProblem, state, update } from "./common.js";
import { closeMicrophone, Endpointer, openMicrophone } from "./microphone.js";

const WANTED = { "": 4, loud: 2 }; // takes of each command, in each voice
const PATIENCE = 500; // blocks with no speech, after which it stops
const ADVICE = {
  clipped: "That was clipped. Move back from the microphone or turn it down, and redo it.",
  silent: "That was nearly silent. Move closer to the microphone, and redo it.",
  "cut off": "That was cut off. Redo it, with a short pause before and after.",
};

let next = null; // the command and the voice that are asked for, and the take that they replace
let last = null;
let context = null; // while recording
let noise = null;

const kindOf = (take) => (take.kind === "loud" ? "loud" : "");
const count = (command, kind) => state.recordings.filter((r) => r.command === command && kindOf(r) === kind).length;
const missing = (kind) => state.commands.filter((command) => count(command, kind) < WANTED[kind]);

/** One of the commands with the fewest takes, but not the same twice running. */
function choose() {
  const kind = Object.keys(WANTED).find((each) => missing(each).length) ?? "";
  const rank = (command) => count(command, kind) + (command === last?.command ? 0.9 : 0.8 * Math.random());
  const [best] = state.commands.map((command) => [rank(command), command]).sort((a, b) => a[0] - b[0]);
  return best ? { command: best[1], kind } : null;
}

function say(text, mood = "") {
  Object.assign($("status"), { textContent: text, className: mood });
}

/** The room's own noise if it has been recorded, and otherwise a rumble. */
async function noiseBuffer(audio) {
  const room = state.recordings.findLast((r) => !r.command && r.kind === "noise");
  const buffer = room
    ? await audio.decodeAudioData(await (await fetch(audioAddress(room.name))).arrayBuffer())
    : audio.createBuffer(1, 3 * audio.sampleRate, audio.sampleRate);
  const samples = buffer.getChannelData(0);
  for (let i = 1; !room && i < samples.length; i++) samples[i] = 0.9 * samples[i - 1] + Math.random() - 0.5;
  const scale = 0.1 / Math.sqrt(samples.reduce((sum, x) => sum + x * x, 1e-9) / samples.length);
  buffer.copyToChannel(samples.map((x) => x * scale), 0);
  return buffer;
}

async function keepNoise() {
  const wanted = context && next?.kind === "loud" && $("headphones").checked;
  if (wanted && !noise) {
    const source = new AudioBufferSourceNode(context, { loop: true });
    noise = source;
    source.connect(context.destination);
    source.start();
    source.buffer = await noiseBuffer(context);
  } else if (!wanted) {
    noise?.stop();
    noise = null;
  }
}

function showStage() {
  const isSpare = next && !next.replaces && !missing(next.kind).includes(next.command);
  const isAnyDue = Object.keys(WANTED).some((kind) => missing(kind).length);
  if (!state.commands.includes(next?.command) || (isSpare && isAnyDue)) next = choose();
  const total = state.commands.length * (WANTED[""] + WANTED.loud);
  const done = state.commands.flatMap((c) => Object.keys(WANTED).map((kind) => Math.min(count(c, kind), WANTED[kind])));
  Object.assign($("recorded"), { max: total || 1, value: done.reduce((a, b) => a + b, 0) });
  $("prompt").textContent = next?.command ?? "";
  const manner = next?.kind ? "Raise your voice, as over a loud engine" : "Say this in your usual voice";
  $("manner").textContent = next ? manner : "Add some commands first.";
  $("stage").className = `${context ? "live" : ""} ${next?.kind ?? ""}`;
  $("start").firstChild.textContent = context ? "Pause" : "Start";
  $("start").disabled = !next;
  if (!state.recordings.some((r) => r.name === last?.name)) last = null;
  for (const id of ["play-last", "redo-last", "delete-last"]) $(id).disabled = !last;
  keepNoise().catch((error) => showProblem(error.message));
}

async function keep(blocks, rate) {
  const { command, kind, replaces } = next;
  const before = Object.keys(WANTED).map((each) => missing(each).length);
  const name = await update("save", { name: command, kind, rate }, new Blob(blocks));
  if (state.recordings.some((r) => r.name === replaces)) await update("delete", { name: replaces });
  last = state.recordings.find((r) => r.name === name);
  next = choose();
  const finished = Object.keys(WANTED).map((each, i) => before[i] && !missing(each).length);
  if (last.fault) say(ADVICE[last.fault], "warn");
  else if (finished[1]) say("That is enough takes. Go on to step 3, or record more.", "good");
  else if (finished[0]) say("Now for a raised voice. If you want the noise, put on headphones and start quietly.", "good");
  else say(`Saved “${command}”.`, "good");
  if (last.fault || finished.some(Boolean)) closeMicrophone();
  showStage();
}

function stopped() {
  context = null;
  showStage();
}

async function start() {
  const endpointer = new Endpointer();
  let waited = 0;
  let saving = false;
  const save = guarded(async (sound) => {
    saving = true;
    try {
      await keep(sound.blocks, context.sampleRate);
    } catch (error) {
      closeMicrophone();
      say("That take was not saved.", "warn");
      throw error;
    }
    saving = false;
  });
  const hear = (block, decibels) => {
    const sound = endpointer.push(block, decibels);
    waited = sound ? 0 : waited + !endpointer.loud;
    if (sound && !saving) save(sound);
    if (waited < PATIENCE) return;
    closeMicrophone();
    say("Nothing was heard. If you spoke, check that the right microphone is chosen and not muted.", "warn");
  };
  context = await openMicrophone($("level"), hear, stopped);
  say("Listening. It finds the start and the end by itself.");
  showStage();
}

function redo(take) {
  next = { command: take.command, kind: kindOf(take), replaces: take.name };
  $("stage").scrollIntoView({ block: "nearest" });
  return start();
}

async function recordSound(kind, seconds) {
  const blocks = [];
  const hear = (block) => {
    blocks.push(block);
    const what = kind === "noise" ? "Stay quiet" : "Talk about anything but the commands";
    if (blocks.length % 50 === 1) say(`${what}. ${Math.ceil(seconds - blocks.length / 50)} s to go.`);
    if (blocks.length >= 50 * seconds) closeMicrophone();
  };
  const save = guarded(async () => {
    if (blocks.length < 50) return;
    await update("save", { kind, rate: audio.sampleRate }, new Blob(blocks));
    say("Saved.", "good");
  });
  const audio = await openMicrophone($("level"), hear, save);
  $("stage").scrollIntoView({ block: "nearest" });
}

function listen(take) {
  closeMicrophone();
  return play(take.name);
}

function chip(take, number) {
  const title = `${take.command || take.kind}, take ${number + 1}`;
  const text = [`▶ ${number + 1}`, take.kind, take.fault].filter(Boolean).join(" · ");
  return make(
    "li",
    { className: take.fault ? "warn" : "" },
    button(text, `Play ${title} ${take.fault}`, () => listen(take)),
    take.command ? button("↻", `Redo ${title}`, () => redo(take)) : "",
    button("×", `Delete ${title}`, () => update("delete", { name: take.name })),
  );
}

function showLists() {
  const chips = (command) => state.recordings.filter((r) => r.command === command).map(chip);
  const line = (c) => make("div", { className: "line" }, make("bdi", {}, c), make("ul", { className: "chips" }, ...chips(c)));
  refill($("takes"), state.commands.map(line));
  refill($("sounds"), chips(""));
  const deleted = state.deleted.map((name) => {
    const shown = name.slice(name.indexOf("/") + 1);
    return make("li", {}, make("bdi", {}, shown), button("Bring back", `Bring back ${shown}`, () => update("restore", { name })));
  });
  refill($("trash").lastChild, deleted);
  $("trash").firstChild.textContent = `Deleted (${deleted.length})`;
  $("trash").hidden = !deleted.length;
}

changes.addEventListener("change", showStage);
changes.addEventListener("change", showLists);
$("start").onclick = guarded(() => (context ? closeMicrophone() : start()));
$("play-last").onclick = guarded(() => listen(last));
$("redo-last").onclick = guarded(() => redo(last));
$("delete-last").onclick = guarded(async () => {
  await update("delete", { name: last.name });
  say("Deleted. The list at the foot of the page can bring it back.");
});
$("headphones").onchange = guarded(keepNoise);
$("record-noise").onclick = guarded(() => recordSound("noise", 15));
$("record-other").onclick = guarded(() => recordSound("other", 30));
