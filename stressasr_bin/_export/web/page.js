// The page: it opens the microphone, hands its sound to the worker, and shows what that hears.

const MOST_SHOWN = 50;
const REFUSALS = {
  NotAllowedError: "The microphone was refused. Allow it for this site, with the icon beside the address, and press Listen again.",
  NotFoundError: "No microphone was found. Connect one, and press Listen again.",
  NotReadableError: "The microphone could not be opened. Another program may be using it.",
};
const $ = (id) => document.getElementById(id);
const worker = new Worker("worker.js", { type: "module" });
let microphone = null;
let about = { wakes: {}, examples: {} };
let [isAwake, isOpening, hasFailed] = [false, false, false];

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function showProblem(message) {
  Object.assign($("problem"), { textContent: message, hidden: !message });
}

function show({ text, intent, slots, confidence, rejected }) {
  if (rejected && !$("ignored").checked) return;
  const meaning = [intent !== text && intent, ...Object.entries(slots).map(([name, value]) => `${name} = ${value}`)];
  const notes = [...(rejected ? [`Ignored: ${rejected}`] : meaning), `confidence ${confidence.toFixed(2)}`].filter(Boolean);
  const parts = [make("strong", { dir: "auto" }, text), make("span", { className: "quiet" }, notes.join(" · "))];
  $("heard").prepend(make("li", { className: rejected ? "ignored" : "" }, ...parts));
  $("heard").children[MOST_SHOWN]?.remove();
}

/** A grammar that holds only the wake phrase needs no waking. */
const examples = () => about.examples[$("grammar").value] ?? [];
const phrase = () => about.wakes[$("grammar").value] ?? "";
const wake = () => (examples().every((text) => text === phrase()) ? "" : phrase());

function showExamples() {
  const quoted = examples().flatMap((text, i) => [i ? ", “" : " “", make("bdi", {}, [wake(), text].filter(Boolean).join(" … ")), "”"]);
  $("examples").replaceChildren("For example:", ...quoted);
  $("examples").hidden = !quoted.length;
}

/** A browser may suspend the sound, as a phone does during a call. */
function showListening() {
  if (!microphone) return;
  const isRunning = microphone.context.state === "running";
  const prompt = !wake() ? "Listening. Say a command." : isAwake ? "Awake. Say a command." : `Listening. Say “${wake()}”, and then a command.`;
  $("status").textContent = isRunning ? prompt : "The browser has paused the sound. Press Resume.";
  $("status").className = isRunning && isAwake ? "awake" : "";
  $("listen").textContent = isRunning ? "Stop" : "Resume";
}

function stop() {
  if (!microphone) return;
  for (const track of microphone.media.getTracks()) track.stop();
  microphone.context.close();
  [microphone, isAwake, $("status").className] = [null, false, ""];
  worker.postMessage({ end: true });
  [$("listen").textContent, $("status").textContent, $("level").value] = ["Listen", "Stopped.", -60];
}

async function start() {
  if (!navigator.mediaDevices) throw new Error("A browser offers the microphone only on localhost or over HTTPS.");
  const context = new AudioContext(); // before any wait, since a phone allows that only straight after a touch
  try {
    // The browser's own cleaning distorts speech, and the model has learnt noise as it is.
    const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
    microphone = { context, media: await navigator.mediaDevices.getUserMedia({ audio }) };
  } catch (error) {
    context.close();
    throw new Error(REFUSALS[error.name] ?? `The microphone could not be opened: ${error.message}`);
  }
  await context.audioWorklet.addModule("worklet.js");
  const node = new AudioWorkletNode(context, "blocks", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" });
  worker.postMessage({ rate: context.sampleRate, grammar: $("grammar").value, sound: node.port }, [node.port]);
  context.createMediaStreamSource(microphone.media).connect(node);
  microphone.media.getAudioTracks()[0].onended = () => {
    stop();
    showProblem("The microphone has stopped. Press Listen to open it again.");
  };
  context.onstatechange = showListening;
  context.resume(); // which may never settle
  showListening();
}

function fail(message) {
  stop();
  showProblem(message);
  if ($("loading").hidden) return;
  [hasFailed, $("loading").hidden, $("retry").hidden, $("status").textContent] = [true, true, false, "The model could not be loaded."];
}

worker.onerror = () => fail("The listener could not start. It needs a browser from 2023 or later, and all the files of its folder.");
worker.onmessage = ({ data: { progress, grammars, commands, level, problem, isAwake: woken } }) => {
  if (hasFailed) return; // the other files go on loading
  if (progress) {
    const [loaded, total] = progress;
    Object.assign($("loading"), { max: total || 1, value: loaded });
    $("status").textContent = `Loading: ${(loaded / 1e6).toFixed(1)} of ${(total / 1e6).toFixed(1)} MB`;
  }
  if (grammars) {
    $("grammar").append(...grammars.map((name) => new Option(name, name)));
    $("grammar").parentElement.hidden = grammars.length < 2;
    [$("loading").hidden, $("listen").disabled, $("status").textContent] = [true, false, "Ready. Press Listen."];
    showExamples();
  }
  if (woken !== undefined && microphone) {
    isAwake = woken;
    showListening();
  }
  if (level !== undefined && microphone) $("level").value = level;
  commands?.forEach(show);
  if (problem) fail(problem);
};

$("grammar").onchange = () => {
  worker.postMessage({ grammar: $("grammar").value });
  showExamples();
  showListening();
};
$("retry").onclick = () => location.reload();
$("listen").onclick = async () => {
  if (isOpening) return; // to disable the button meanwhile would take the keyboard's focus from it
  showProblem("");
  isOpening = true;
  if (!microphone) await start().catch((error) => fail(error.message));
  else if (microphone.context.state === "running") stop();
  else microphone.context.resume();
  isOpening = false;
};
[$("loading").hidden, $("status").textContent] = [false, "Loading…"];
fetch("page.json", { cache: "no-cache" })
  .then((response) => response.json())
  .then((found) => {
    about = found;
    showExamples();
  }, () => showProblem("page.json could not be loaded, so the page can show neither the wake phrase nor any example."));
