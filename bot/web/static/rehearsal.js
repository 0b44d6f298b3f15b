// The phone beside the console.

import { element, repeat } from "./dom.js";

const [chat, keys, words, clock] = ["chat", "keys", "words", "clock"].map((id) => document.getElementById(id));
const path = `rehearsal/${chat.dataset.role}`;
const shown = new Map(); // by message id: what it said, and its element
let keysShown;

const act = (what, value = "", message = "") =>
  fetch(path, { method: "POST", body: new URLSearchParams({ do: what, value, message }) }).then(refresh);

// A pressed button is often replaced, and the keyboard must not lose its place with it.
const press = (...what) => (chat.focus({ preventScroll: true }), act(...what));

function buttons(rows, pressed) {
  return rows.map((row) => {
    const line = element("div", "", "presses");
    for (const label of row) line.appendChild(element("button", label, "btn btn-outline-primary")).onclick = () => pressed(label);
    return line;
  });
}

function bubble(message) {
  const whole = element("div", "", message.own ? "said own" : "said");
  if (message.photo) whole.append(Object.assign(element("img"), { src: `${path}/${message.id}`, alt: message.text, onload: scroll }));
  whole.append(element("div", message.text), ...buttons(message.buttons, (label) => press("press", label, message.id)));
  return whole;
}

const scroll = () => (chat.scrollTop = chat.scrollHeight);

async function refresh() {
  const answer = await fetch(path).catch(() => null);
  if (!answer?.ok) return void (clock.textContent = clock.dataset.stopped);
  const state = await answer.json();
  clock.textContent = state.clock;
  for (const button of document.querySelectorAll("[data-do=speed]")) button.ariaPressed = +button.dataset.value === state.speed;
  for (const message of state.messages) {
    const [said, before] = [JSON.stringify(message), shown.get(message.id)];
    if (before?.said === said) continue;
    const made = bubble(message);
    before ? before.made.replaceWith(made) : chat.append(made);
    shown.set(message.id, { said, made });
    scroll();
  }
  if (keysShown !== JSON.stringify(state.keys)) {
    keysShown = JSON.stringify(state.keys);
    keys.replaceChildren(...buttons(state.keys, (label) => press("key", label)));
    scroll();
  }
}

for (const button of document.querySelectorAll("[data-do]")) button.onclick = () => act(button.dataset.do, button.dataset.value);
document.getElementById("say").onsubmit = (event) => {
  event.preventDefault();
  if (words.value.trim()) act("say", words.value);
  words.value = "";
};
repeat(0.5, refresh);
