// The state that the server last gave, the way to ask it for things, and the building of elements from plain text.

export const $ = (id) => document.getElementById(id);
export const state = { commands: [], recordings: [], deleted: [], removed: [], training: {} };
export const changes = new EventTarget();

/** Text among the children stays text, so that a command's name never becomes markup. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function showProblem(message) {
  $("problem").textContent = message;
  $("problem").hidden = !message;
}

/** For work that the user did not just ask for. It shows its failure, and leaves an earlier one in sight. */
export const reported = (promise) => promise.catch((error) => showProblem(error.message));

/** Makes a handler that shows its failure to the user, and does not run twice at once. */
export function guarded(action) {
  let isBusy = false;
  return async (event) => {
    if (event?.type === "submit") event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    showProblem("");
    await reported((async () => action(event))());
    isBusy = false;
  };
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function button(text, label, action) {
  return make("button", { type: "button", title: label, ariaLabel: label, onclick: guarded(action) }, text);
}

/** Replaces a list's contents, and keeps the keyboard's place in it. */
export function refill(container, children) {
  const place = [...container.querySelectorAll("button")].indexOf(document.activeElement);
  container.replaceChildren(...children);
  const buttons = container.querySelectorAll("button");
  buttons[Math.min(place, buttons.length - 1)]?.focus();
}

export async function fetched(action, query, request) {
  const response = await fetch(`${action}?${new URLSearchParams(query)}`, request).catch(() => {
    throw new Error("The server has stopped. Every take that was shown as saved is safe. Run “stressasr record” again, and open its new address.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function ask(action, query = {}, body = "") {
  return (await fetched(action, query, action === "state" ? {} : { method: "POST", body })).json();
}

let asked = Promise.resolve();

/** One request at a time, so that an older state never follows a newer one. */
export async function update(action, query, body) {
  const request = asked.then(() => ask(action, query, body));
  asked = request.catch(() => null);
  const answer = await request;
  Object.assign(state, answer);
  changes.dispatchEvent(new Event("change"));
  return answer;
}

export const audioAddress = (name) => `audio?${new URLSearchParams({ name })}`;
export const play = (name) => new Audio(audioAddress(name)).play();
