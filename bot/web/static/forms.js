// The public forms and their receipts. What is typed stays in this tab until it has been sent, and no longer.

import { showFix, showMatch, startPicker } from "./place.js";
import { ask, byId, parse } from "./public.js";

const DRAFT_LASTS = 2 * 3600 * 1000;
const LONGEST_SIDE = 1600;
let photo = Promise.resolve(null); // the chosen photo: a small copy as a data URL, or else its file
let timer;

// A browser may refuse to store, and the form must still work.
function store(key, value) {
  try {
    value ? sessionStorage.setItem(key, JSON.stringify({ value, at: Date.now() })) : sessionStorage.removeItem(key);
    return true;
  } catch {
    return false;
  }
}

function stored(key) {
  try {
    const { value, at } = JSON.parse(sessionStorage.getItem(key));
    if (Date.now() - at < DRAFT_LASTS) return value;
    store(key, null);
  } catch {}
  return null;
}

const wordsOf = (form) => [...new FormData(form)].filter(([, value]) => typeof value === "string");

function restore(form, draft) {
  for (const field of form.elements) {
    const values = draft.filter(([name]) => name === field.name).map(([, value]) => value);
    if (field.name === "fix" && values[0]) showFix(values[0]);
    else if (field.name === "match" && /\d/.test(values[0])) showMatch(values[0]);
    else if (field.type === "radio" || field.type === "checkbox") field.checked = values.includes(field.value);
    else if (values.length) field.value = values[0];
    if (field.checked) field.closest("details")?.setAttribute("open", "");
  }
}

async function shrink(file) {
  try {
    const image = await createImageBitmap(file);
    const scale = Math.min(1, LONGEST_SIDE / Math.max(image.width, image.height));
    const canvas = Object.assign(document.createElement("canvas"), { width: Math.ceil(image.width * scale), height: Math.ceil(image.height * scale) });
    const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff" });
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(image, 0, 0, canvas.width, canvas.height);
    return canvas.toDataURL("image/jpeg", 0.7);
  } catch {
    return file; // the server will read it, or say why it cannot
  }
}

async function choosePhoto(chosen) {
  photo = Promise.resolve(chosen);
  const [copy, preview] = [await chosen, byId("preview")];
  if (!preview) return;
  preview.hidden = typeof copy !== "string";
  store("photo", !preview.hidden && copy);
  if (!preview.hidden) preview.firstElementChild.src = copy;
}

// The photo follows the words, so that a slow line never holds a request up.
async function sendPhoto() {
  const [chosen, status, form] = [await photo, byId("photos"), byId("photo-form")];
  if (!chosen || !form) return;
  const body = new FormData();
  const bytes = (url) => Uint8Array.from(atob(url.split(",")[1]), (letter) => letter.charCodeAt(0));
  body.append("photo", typeof chosen === "string" ? new Blob([bytes(chosen)]) : chosen);
  Object.assign(status, { textContent: status.dataset.waiting, className: "inset" });
  const answer = await ask(form.action, body, 180);
  const page = answer?.ok && parse(answer);
  const fault = page ? page.querySelector("p[role=alert]")?.textContent : status.dataset.lost;
  Object.assign(status, { textContent: fault ?? page.getElementById("photos")?.textContent, className: fault ? "fault" : "" });
  byId("more-photos").open = Boolean(fault);
  if (!fault) (photo = Promise.resolve(null)), form.reset();
}

async function send(form) {
  const [button, unsent] = [byId("send"), byId("unsent")];
  if (button.disabled) return;
  const label = button.textContent;
  Object.assign(button, { disabled: true, textContent: button.dataset.waiting });
  unsent.hidden = true;
  const answer = await ask(form.action, new URLSearchParams(wordsOf(form)));
  const page = answer && parse(answer);
  // Any other answer, such as a proxy's error, must not take the place of what was typed.
  if (!page?.querySelector("#ask, [data-address]")) {
    Object.assign(button, { disabled: false, textContent: label });
    unsent.hidden = false;
    return unsent.focus();
  }
  for (const field of form.elements) field.autocomplete = "off";
  show(page, answer.url);
}

// Shows the answer in place of the form, so that Back leads neither to the form nor to its words.
function show(page, from) {
  pin(document, location.href);
  pin(page, from);
  for (const part of ["header", "main"]) document.querySelector(part).replaceWith(page.querySelector(part));
  document.title = page.title;
  const address = document.querySelector("[data-address]")?.dataset.address;
  if (address) history.replaceState(null, "", address);
  const first = document.querySelector(".fault[tabindex]:not([hidden])") ?? Object.assign(document.querySelector("h1"), { tabIndex: -1 });
  scrollTo({ top: 0, behavior: "instant" });
  first.focus({ preventScroll: true });
  start();
  if (address) sendPhoto();
}

// Makes a page's addresses absolute, since its own is about to change.
function pin(page, from) {
  for (const key of ["href", "action", "data-address"]) {
    for (const each of page.querySelectorAll(`[${key}]:not([${key}^="#"])`)) each.setAttribute(key, new URL(each.getAttribute(key), from));
  }
}

function followStanding(standing, address) {
  let last = standing.textContent;
  timer = setInterval(async () => {
    const answer = await ask(`${address}/standing`, null, 9);
    // A reply or a question has come, or the link has ended. Nothing that is being written is lost.
    const isStale = answer?.status === 404 || (answer?.ok && answer.headers.get("X-News") !== standing.dataset.news);
    const isBusy = byId("words").value || byId("place")?.value || (await photo);
    if (isStale && !isBusy) return location.replace(address);
    if (answer?.ok) last = parse(answer).body.textContent;
    const words = answer?.ok ? last : `${last}\n${standing.dataset.lost}`;
    if (standing.textContent !== words) standing.textContent = words;
  }, 10_000);
}

function start() {
  const [form, address] = [byId("ask"), document.querySelector("[data-address]")?.dataset.address];
  const key = form?.dataset.draft;
  clearInterval(timer);
  if (byId("standing")) followStanding(byId("standing"), address);
  if (byId("copy") && navigator.clipboard) {
    const copy = Object.assign(byId("copy"), { hidden: false });
    copy.onclick = () => navigator.clipboard.writeText(byId("link").value).then(() => (copy.textContent = copy.dataset.done));
  }
  if (byId("link")) byId("link").onfocus = ({ target }) => target.select();
  if (byId("photo")) byId("photo").onchange = ({ target }) => choosePhoto(target.files[0] ? shrink(target.files[0]) : null);
  if (byId("photo-form")) byId("photo-form").onsubmit = (event) => (event.preventDefault(), sendPhoto());
  if (!form) return;
  startPicker();
  const save = () => store(key, wordsOf(form));
  if (key) {
    if (!("filled" in form.dataset) && stored(key)) restore(form, stored(key));
    // The browser's own memory of the form would outlast the sending.
    if (save()) form.autocomplete = byId("place").autocomplete = "off";
    form.oninput = save;
  }
  if (byId("preview")) {
    choosePhoto(photo.then((chosen) => chosen ?? stored("photo")));
    byId("no-photo").onclick = () => ((byId("photo").value = ""), choosePhoto(null));
  }
  form.onsubmit = async (event) => {
    const pressed = event.submitter ?? document.activeElement;
    if (pressed.name === "keep" && !save()) return;
    event.preventDefault();
    if (pressed.name === "keep") return photo.then(() => location.replace(pressed.formAction));
    await send(form);
    if (key && document.querySelector("[data-address]")) store(key, null), key === "report" && store("photo", null);
  };
}

addEventListener("pagehide", () => {
  for (const each of document.querySelectorAll("[data-once], [data-private]")) each.remove();
});
start();
