// Step 2: prompts for the takes, and records them.

import { $, changes, guarded, play, reported, state, update } from "./common.js";
import { keepNoise } from "./headphones.js";
import { closeMicrophone, Endpointer, openMicrophone } from "./microphone.js";

const WANTED = { "": 4, loud: 2 }; // takes of each command, in each voice
const PATIENCE = 500; // blocks with no speech, after which it stops
const PAUSE = 45; // blocks that end a take; a pause between the words of a command is shorter
const ENDED = 10; // quiet blocks, after which pausing keeps the take
const READING = 0.3; // seconds; a sound that starts sooner after a new prompt is no answer to it
const MANNERS = { "": "Say this in your usual voice", loud: "Raise your voice, as over a loud engine" };
const SOUNDS = {
  noise: { seconds: 15, title: "The room", manner: "Stay quiet" },
  other: { seconds: 30, title: "Other talk", manner: "Talk about anything but the commands" },
};
const ADVICE = {
  clipped: "That was clipped. Move back from the microphone or turn it down, and redo it.",
  silent: "That was nearly silent. Move closer to the microphone, and redo it.",
  "cut off": "That was cut off. Redo it, with a short pause before and after.",
};

let next = null; // the command and the voice that are asked for
let last = null;
let live = null; // while recording: its audio context, how to pause it, and any take that it redoes or sound that it records

const kindOf = (take) => (take.kind === "loud" ? "loud" : "");
const count = (command, kind) => state.recordings.filter((r) => r.command === command && kindOf(r) === kind).length;
let chosen = null; // the typed command that the user asked to record

/** Of typed commands, the one that was chosen, or else those that have a take. */
function due() {
  if (state.typed && state.commands.includes(chosen)) return [chosen];
  return state.commands.filter((c) => !state.typed || state.recordings.some((r) => r.command === c));
}

const missing = (kind) => due().filter((command) => count(command, kind) < WANTED[kind]);

/** One of the commands with the fewest takes, but not the same twice running. */
function choose() {
  const kind = Object.keys(WANTED).find((each) => missing(each).length) ?? "";
  const rank = (command) => count(command, kind) + (command === last?.command ? 0.9 : 0.8 * Math.random());
  const [best] = due().map((command) => [rank(command), command]).sort((a, b) => a[0] - b[0]);
  return best ? { command: best[1], kind } : null;
}

function say(text, mood = "") {
  Object.assign($("status"), { textContent: text, className: mood });
}

function showStage() {
  const isSpare = next && !missing(next.kind).includes(next.command);
  const isAnyDue = Object.keys(WANTED).some((kind) => missing(kind).length);
  if (!due().includes(next?.command) || (isSpare && isAnyDue)) next = choose();
  const total = due().length * (WANTED[""] + WANTED.loud);
  const done = due().flatMap((c) => Object.keys(WANTED).map((kind) => Math.min(count(c, kind), WANTED[kind])));
  Object.assign($("recorded"), { max: total || 1, value: done.reduce((a, b) => a + b, 0) });
  const asked = live?.sound ? null : (live?.redone ?? next);
  const manner = asked && (Object.hasOwn(MANNERS, asked.kind) ? MANNERS[asked.kind] : `Say this in the style “${asked.kind}”`);
  const prompt = live?.sound?.title ?? asked?.command ?? "";
  if (prompt !== $("prompt").textContent) live?.prompted?.();
  $("prompt").textContent = prompt;
  $("manner").textContent = live?.sound?.manner ?? manner ?? (state.commands.length ? "Choose a command below." : "Add some commands first.");
  $("stage").className = `${live ? "live" : ""} ${asked ? kindOf(asked) : ""}`;
  $("start").firstChild.textContent = !live ? "Start" : live.sound || live.redone ? "Stop" : "Pause";
  $("start").disabled = !next && !live;
  if (!state.recordings.some((r) => r.name === last?.name)) last = null;
  for (const id of ["play-last", "redo-last", "delete-last"]) $(id).disabled = !last;
  reported(keepNoise(asked?.kind === "loud" && $("headphones").checked ? live?.context : null));
}

/** What is being recorded lives only as long as the microphone is open, so nothing stays pending. */
async function record(what, hear, closed) {
  const context = await openMicrophone($("level"), hear, () => {
    live = null;
    closed();
    showStage();
  });
  if (!context) return false;
  live = Object.assign(what, { context });
  showStage();
  $("stage").scrollIntoView({ block: "nearest" });
  $("start").focus();
  return true;
}

async function store(action, query, blocks, context) {
  try {
    const answer = await update(action, { ...query, rate: context.sampleRate }, new Blob(blocks));
    return { ...answer, take: answer.recordings.find((r) => r.name === answer.saved) };
  } catch (error) {
    closeMicrophone();
    say("That was not saved.", "warn");
    throw error;
  }
}

async function keep(blocks, session) {
  const { command, kind } = next;
  const before = Object.keys(WANTED).map((each) => missing(each).length);
  last = (await store("save", { name: command, kind }, blocks, session.context)).take;
  next = choose();
  const finished = Object.keys(WANTED).map((each, i) => before[i] && !missing(each).length);
  if (live === session && (last.fault || finished.some(Boolean))) closeMicrophone();
  if (last.fault) say(ADVICE[last.fault], "warn");
  else if (finished[1]) say("That is enough takes. Go on to step 3, or record more.", "good");
  else if (finished[0]) say("Now for a raised voice. If you want the noise, put on headphones and start quietly.", "good");
  else say(`Saved “${command}”.`, "good");
  showStage();
}

async function replace(blocks, { redone, context }) {
  closeMicrophone();
  say("Saving.");
  const { take, refused } = await store("redo", { name: redone.name }, blocks, context);
  last = take;
  if (refused) say(`${ADVICE[refused]} The old take is kept.`, "warn");
  else say(`Replaced that take of “${take.command}”.`, "good");
  showStage();
}

/** Records takes until it is paused, or else the one that replaces `redone`. */
export async function start(redone) {
  const endpointer = new Endpointer(PAUSE);
  let waited = 0;
  let readAt = -Infinity; // the time from which a sound answers the prompt
  const session = {
    redone,
    prompted() {
      if (endpointer.count) readAt = endpointer.count / 50 + READING;
    },
    pause() {
      const sound = endpointer.quiet >= ENDED && endpointer.finish();
      closeMicrophone();
      if (sound) reported(take(sound));
    },
  };
  async function take(sound) {
    if (sound.onset < readAt) {
      say("That began before the prompt, and was not saved. If it was the end of the last take, redo that one.", "warn");
      return;
    }
    readAt = Infinity;
    await (redone ? replace : keep)(sound.blocks, session);
    session.prompted();
  }
  const hear = (block, decibels) => {
    const sound = endpointer.push(block, decibels);
    waited = sound ? 0 : waited + !endpointer.loud;
    if (sound) reported(take(sound));
    if (waited < PATIENCE) return;
    closeMicrophone();
    say("Nothing was heard. If you spoke, check that the right microphone is chosen and not muted.", "warn");
  };
  if (!(await record(session, hear, () => say(redone ? "Stopped. The old take is kept." : "Paused.")))) return;
  say(redone ? "Listening for one take, to replace the old one." : "Listening. It finds the start and the end by itself.");
}

export async function startWith(command) {
  closeMicrophone();
  chosen = command;
  next = choose();
  await start();
}

async function recordSound(kind) {
  const [session, blocks] = [{ sound: SOUNDS[kind], pause: closeMicrophone }, []];
  const hear = (block) => {
    blocks.push(block);
    const left = session.sound.seconds - blocks.length / 50;
    if (blocks.length % 50 === 1) say(`${Math.ceil(left)} s to go. If you stop sooner, it keeps what it has.`);
    if (left <= 0) closeMicrophone();
  };
  const save = async () => {
    say(blocks.length < 50 ? "Stopped. That was too short to keep." : "Saving.");
    if (blocks.length < 50) return;
    const { take } = await store("save", { kind }, blocks, session.context);
    if (take.fault) say("That was silent, so training leaves it out. Check that the microphone is not muted, and record it again.", "warn");
    else say(`Saved ${Math.round(blocks.length / 50)} s.`, "good");
  };
  await record(session, hear, () => reported(save()));
}

export function listen(take) {
  closeMicrophone();
  return play(take.name);
}

changes.addEventListener("change", () => {
  if (live?.redone && !state.recordings.some((r) => r.name === live.redone.name)) {
    closeMicrophone();
    say("Stopped, since that take was deleted.");
  }
  showStage();
});
$("start").onclick = guarded(() => (live ? live.pause() : start()));
$("play-last").onclick = guarded(() => listen(last));
$("redo-last").onclick = guarded(() => start(last));
$("delete-last").onclick = guarded(async () => {
  await update("delete", { name: last.name });
  say("Deleted. The list at the foot of the page can bring it back.");
});
$("headphones").onchange = () => {
  showStage();
  $("start").focus(); // or Space would clear the box again
};
$("record-noise").onclick = guarded(() => recordSound("noise"));
$("record-other").onclick = guarded(() => recordSound("other"));
