// Step 3: the progress of training, and how well each command does.

import { $, button, changes, counted, guarded, make, play, refill, showProblem, state, update } from "./common.js";

const bare = (text) => text.normalize().toLowerCase().replace(/[.,!?;。！？]+(?=\s|$)/g, "").replace(/\s+/g, " ");
const isRight = (take) => take.right ?? bare(take.said) === bare(take.heard);
let timer = null;
let shown = "";

function players(takes) {
  const one = (take, i) => make("li", {}, button(`▶ ${i + 1}`, `Play ${take.name}`, () => play(take.name)));
  const present = takes.filter((take) => state.recordings.some((r) => r.name === take.name));
  return make("ul", { className: "chips" }, ...present.map(one));
}

function line(title, ...contents) {
  return make("div", { className: "line" }, make("bdi", {}, title), make("div", { className: "row" }, ...contents));
}

function score(takes) {
  const right = takes.filter(isRight).length;
  const meter = make("meter", { value: right / takes.length, low: 0.5, high: 0.8, optimum: 1, ariaLabel: takes[0].said });
  return line(takes[0].said, meter, `${right} of ${takes.length} right`);
}

/** Why no take of a command was tested. It is empty for a typed one that has none. */
function whyUntested(command, isKnown, { typed, stale, unfinished }) {
  const own = state.recordings.filter((r) => r.command === command);
  const usable = own.filter((r) => !["silent", "unreadable"].includes(r.fault));
  if (own.length && !usable.length) return `${isKnown ? "not tested" : "not in the model"}: its takes are silent or unreadable`;
  if (!isKnown) return `not in the model${!typed && !own.length ? ": it has no takes" : stale ? ": train again" : ""}`;
  if (typed && !own.length) return "";
  if (!typed && usable.length < 2) return "not tested: it needs two takes";
  return `not tested${stale || unfinished ? ": train again" : ""}`;
}

/** A line for each command of which no take was tested. */
function untested(report) {
  return state.commands.flatMap((command, i) => {
    if (report.takes.some((take) => bare(take.said) === bare(command))) return [];
    const why = whyUntested(command, report.known?.includes(state.spoken[i]) ?? state.recordings.some((r) => r.command === command), report);
    return why ? [line(command, make("span", { className: "warn" }, why))] : [];
  });
}

function report({ takes, note, warnings: given = [], stale, unfinished, typed }) {
  const mistakes = Map.groupBy(takes.filter((take) => !isRight(take)), (take) => JSON.stringify([bare(take.said), take.heard]));
  const mistake = (own) => line(own[0].said, own[0].heard ? `was heard as “${own[0].heard}”` : "was missed", players(own));
  const [tested, left] = [[...Map.groupBy(takes, (take) => bare(take.said)).values()], untested(state.report)];
  const but = left.length ? `, with ${counted(left.length, "command")} not tested` : "";
  const summary = `${takes.filter(isRight).length} of ${takes.length} takes were right${but}.`;
  const verdict = mistakes.size ? "Listen to these" : tested.length > 1 && !left.length && !unfinished && "No commands were confused.";
  const warnings = [
    note,
    ...given,
    stale && "The commands or recordings have changed since this model was trained.",
    unfinished && "The model is ready, but its test was cut short. Train again for a whole report.",
  ];
  const advice = mistakes.size ? "If these sound right, keep them, and record more takes of their commands. If two commands sound alike, rename one in step 1. " : "";
  return [
    ...warnings.filter(Boolean).map((text) => make("p", { className: "warn" }, text)),
    make("h2", {}, takes.length ? summary : typed ? "The typed commands are ready." : "No take was tested."),
    ...tested.map(score),
    ...left,
    verdict ? make("h2", {}, verdict) : "",
    ...[...mistakes.values()].sort((a, b) => b.length - a.length).map(mistake),
    make("p", {}, advice, make("a", { href: "#try" }, "Try the model.")),
  ];
}

function poll() {
  update("state").catch((error) => {
    showProblem(error.message);
    state.training = {};
    show();
  });
}

function show() {
  const { running, share, step, error } = state.training;
  $("start-training").ariaDisabled = String(Boolean(running));
  $("start-training").textContent = running ? "Training…" : state.model ? "Train again" : "Train";
  Object.assign($("trained"), { hidden: !running, value: share ?? 0 });
  Object.assign($("step"), { textContent: running ? step : (error ?? ""), className: running ? "" : "warn" });
  const wanted = JSON.stringify(running ? null : [state.report, state.commands, state.recordings]);
  if (wanted !== shown) refill($("report"), running || !state.report ? [] : report(state.report));
  shown = wanted;
  $("untype").hidden = !state.typed || Boolean(running) || !state.recordings.some((r) => r.command);
  if (!running && state.goesOnToTry) {
    state.goesOnToTry = false;
    if (!error && location.hash === "#train") location.hash = "try";
  }
  clearTimeout(timer);
  if (running) timer = setTimeout(poll, 700);
}

changes.addEventListener("change", show);
$("start-training").onclick = guarded(() => update("train"));
$("untype").onclick = guarded(async () => {
  const lost = state.commands.filter((command) => !state.recordings.some((r) => r.command === command));
  if (!lost.length || confirm(`These have no takes, so the model would no longer know them: “${lost.join("”, “")}”. Go on?`)) await update("type");
});
