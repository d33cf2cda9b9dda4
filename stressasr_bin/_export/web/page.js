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

function stop() {
  if (!microphone) return;
  for (const track of microphone.media.getTracks()) track.stop();
  microphone.context.close();
  microphone = null;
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
  await context.resume();
  [$("listen").textContent, $("status").textContent] = ["Stop", "Listening. Say a command."];
}

function fail(message) {
  stop();
  showProblem(message);
  if (!$("loading").hidden) [$("loading").hidden, $("status").textContent] = [true, "The model could not be loaded."];
}

worker.onerror = () => fail("The listener could not start. It needs a browser from 2023 or later, and all the files of its folder.");
worker.onmessage = ({ data: { progress, grammars, commands, level, problem } }) => {
  if (progress) {
    const [loaded, total] = progress;
    Object.assign($("loading"), { max: total || 1, value: loaded });
    $("status").textContent = `Loading: ${(loaded / 1e6).toFixed(1)} of ${(total / 1e6).toFixed(1)} MB`;
  }
  if (grammars) {
    $("grammar").append(...grammars.map((name) => new Option(name, name)));
    $("grammar").parentElement.hidden = grammars.length < 2;
    [$("loading").hidden, $("listen").disabled, $("status").textContent] = [true, false, "Ready. Press Listen."];
  }
  if (level !== undefined && microphone) $("level").value = level;
  commands?.forEach(show);
  if (problem) fail(problem);
};

$("grammar").onchange = () => worker.postMessage({ grammar: $("grammar").value });
$("listen").onclick = async () => {
  showProblem("");
  $("listen").disabled = true;
  if (microphone) stop();
  else await start().catch((error) => fail(error.message));
  $("listen").disabled = false;
};
[$("loading").hidden, $("status").textContent] = [false, "Loading…"];
