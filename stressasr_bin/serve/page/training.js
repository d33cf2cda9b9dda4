// Step 3: the progress of training, and how well each command does.

import { $, button, changes, guarded, make, play, refill, state, update } from "./common.js";

const bare = (text) => text.normalize().toLowerCase().replace(/[.,!?;。！？]+(?=\s|$)/g, "").replace(/\s+/g, " ");
const isRight = (take) => bare(take.said) === bare(take.heard);
let timer = null;
let shown = "";

function players(takes) {
  const one = (take, i) => make("li", {}, button(`▶ ${i + 1}`, `Play ${take.name}`, () => play(take.name)));
  return make("ul", { className: "chips" }, ...takes.map(one));
}

function line(title, ...contents) {
  return make("div", { className: "line" }, make("bdi", {}, title), make("div", { className: "row" }, ...contents));
}

function score([command, takes]) {
  const right = takes.filter(isRight).length;
  const meter = make("meter", { value: right / takes.length, low: 0.5, high: 0.8, optimum: 1, ariaLabel: command });
  return line(command, meter, `${right} of ${takes.length} right`);
}

function report({ takes, note, stale }) {
  const mistakes = Map.groupBy(takes.filter((take) => !isRight(take)), (take) => JSON.stringify([take.said, take.heard]));
  const mistake = (own) => line(own[0].said, own[0].heard ? `was heard as “${own[0].heard}”` : "was missed", players(own));
  const summary = `${takes.filter(isRight).length} of ${takes.length} takes were right.`;
  return [
    make("p", { className: "warn" }, note, stale ? " The recordings have changed since this model was trained." : ""),
    make("h2", {}, takes.length ? summary : "It takes two takes of a command to test it."),
    ...[...Map.groupBy(takes, (take) => take.said)].map(score),
    make("h2", {}, mistakes.size ? "Listen to these" : "No commands were confused."),
    ...[...mistakes.values()].sort((a, b) => b.length - a.length).map(mistake),
    make("p", {}, mistakes.size ? "Redo a take that sounds wrong. If two commands sound alike, rename one. " : "", make("a", { href: "#try" }, "Try the model.")),
  ];
}

function show() {
  const { running, share, step, error } = state.training;
  $("start-training").ariaDisabled = String(Boolean(running));
  $("start-training").textContent = running ? "Training…" : state.model ? "Train again" : "Train";
  Object.assign($("trained"), { hidden: !running, value: share ?? 0 });
  Object.assign($("step"), { textContent: running ? step : (error ?? ""), className: running ? "" : "warn" });
  const wanted = JSON.stringify(running ? null : state.report);
  if (wanted !== shown) refill($("report"), running || !state.report ? [] : report(state.report));
  shown = wanted;
  clearTimeout(timer);
  if (running) timer = setTimeout(guarded(() => update("state")), 700);
}

changes.addEventListener("change", show);
$("start-training").onclick = guarded(() => update("train"));
