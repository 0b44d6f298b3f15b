// The console's frame: parts that keep themselves current, forms, the panel and the keys.
// htmx sends the requests. A part is an element whose `data-part` is the address that it shows.

import { root } from "./dom.js";
import { forget, watch } from "./feeds.js";
import { morph } from "./morph.js";

const PATIENCE = 20_000;
const [page, panel, trouble] = ["page", "panel", "trouble"].map((id) => document.getElementById(id));
const own = panel.querySelector("[data-open]")?.dataset.open ?? ""; // if this page is a panel's own address
const on = (name, act) => document.addEventListener(name, (event) => act(event.detail, event));
const parts = () => [...document.querySelectorAll("[data-part]")];
const isPoll = ({ requestConfig, target }) => requestConfig.elt === target;
const refresh = (part) => htmx.trigger(part, "refresh");
let [opened, opener, quietly, thenOpen] = [own, null, false, null];

htmx.defineExtension("morph", {
  handleSwap(_style, part, fresh) {
    const focused = document.activeElement;
    morph(part, fresh, quietly);
    if (focused?.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true });
    return [...part.children];
  },
});

function complain(words) {
  trouble.firstElementChild.textContent = words;
  trouble.hidden = !words;
}

function addressOf(part) {
  if (part !== page) return part.dataset.part;
  const query = new URLSearchParams(location.search);
  for (const once of ["open", "said", "done", "lang"]) query.delete(once);
  return `${location.pathname}?${query}`;
}

on("htmx:configRequest", (request, event) => {
  const part = request.target;
  request.headers["X-Root"] = root;
  if (request.elt !== part) return;
  if (!part.dataset.part || (document.hidden && part.id !== "alarms")) return event.preventDefault();
  Object.assign(request, { path: addressOf(part), timeout: PATIENCE });
  request.headers["X-Seen"] = part.digest ?? "";
});

// A form or an opening takes a new turn, so that an answer which it has overtaken is dropped.
on("htmx:beforeSend", (request) => {
  const part = request.target;
  if (!isPoll(request)) (part.turn = (part.turn ?? 0) + 1), complain("");
  Object.assign(request.xhr, { turn: part.turn, showing: part.dataset.part, began: Date.now() });
});

on("htmx:beforeSwap", (answer) => {
  const { xhr, target: part, requestConfig: request } = answer;
  const isPart = xhr.getResponseHeader("X-Digest") && xhr.status !== 204;
  quietly = isPoll(answer);
  Object.assign(answer, { isError: false, shouldSwap: false });
  if (xhr.status === 401) return location.reload(); // nothing private stays on the screen
  if (xhr.status >= 400 && !isPart) {
    if (!quietly) complain(xhr.getResponseHeader("Content-Type")?.startsWith("text/plain") ? xhr.responseText : trouble.dataset.lost);
    // What it showed is gone, such as a person who has erased their data.
    if (part === panel && request.verb === "get" && xhr.status < 500 && xhr.showing === part.dataset.part) show("", "replaceState");
    return;
  }
  if (!isPart || (quietly && xhr.turn !== part.turn)) return;
  if (xhr.showing !== part.dataset.part) {
    // They have moved on, but must still hear of a refusal.
    if (xhr.status >= 400) complain(new DOMParser().parseFromString(xhr.responseText, "text/html").getElementById("fault")?.textContent);
    return;
  }
  if (part === page && xhr.status === 200 && new URL(xhr.responseURL).pathname !== location.pathname) return location.assign(xhr.responseURL);
  if (request.verb === "post" && xhr.status === 200) {
    request.elt.reset();
    for (const fold of [request.elt.closest(".fold"), ...request.elt.querySelectorAll(".fold")]) fold?.removeAttribute("open");
  }
  if (!quietly) part.turn++;
  part.digest = xhr.getResponseHeader("X-Digest");
  answer.shouldSwap = true;
});

on("htmx:afterSwap", ({ target: part, requestConfig: request, xhr }) => {
  const isAsked = request.elt !== part;
  const shown = part === panel && panel.querySelector("[data-open]")?.dataset.open;
  if (shown && shown !== opened) note(shown, isAsked && request.verb === "post" && !request.elt.closest("#panel") ? "pushState" : "replaceState");
  if (isAsked) part.querySelector("#fault, .done, [data-shows] + *")?.scrollIntoView({ block: "nearest" });
  if (isAsked && part === panel && !document.activeElement.closest("#panel, [data-keys]")) panel.focus({ preventScroll: true });
  // A form on the page may answer with something to open, such as the person whom it has added.
  const named = isAsked && part === page && new URL(xhr.responseURL).searchParams.get("open");
  if (named) show(`console/${named}`, "pushState");
  if (request.verb === "post") {
    for (const other of parts()) if (other !== part) refresh(other);
    if (thenOpen && xhr.status === 200) choose(thenOpen);
    thenOpen = null;
  }
  changed();
});

on("htmx:afterRequest", (answer) => {
  const { xhr, target: part, requestConfig: request } = answer;
  request.elt.unanswered = !xhr.status;
  if (!isPoll(answer) && !xhr.status) complain(trouble.dataset.lost);
  if (request.verb !== "get" || !part.dataset.part || !part.isConnected) return;
  const isGood = xhr.status === 200 || xhr.status === 204;
  watch(part.id, +part.dataset.every)(isGood, xhr.began, (name) => xhr.getResponseHeader(name));
});

function note(address, history) {
  opened = address;
  panel.dataset.part = address && root + address;
  if (!history) return;
  const url = new URL(location);
  url.searchParams.delete("open");
  url.hash = "";
  if (address && address !== own) url.search += `${url.search && "&"}open=${address.replace("console/", "")}`;
  if (url.href !== location.href) window.history[history](null, "", url);
}

function show(address, history) {
  if (!address && own) return location.assign(`${root}console`);
  note(address, history);
  if (address) return htmx.ajax("get", root + address, { target: panel, source: document.body }).catch(() => {});
  panel.replaceChildren();
  panel.digest = null;
  forget("panel");
  changed();
  opener?.focus({ preventScroll: true });
}

function showWhatTheAddressNames() {
  const named = new URLSearchParams(location.search).get("open") ?? "";
  const address = /^[a-z-]+\/\d+$/.test(named) ? `console/${named}` : own;
  if (address !== opened) show(address);
}

function changed() {
  for (const link of page.querySelectorAll("[data-opens]")) link.closest("li, tr")?.classList.toggle("chosen", link.dataset.opens === opened);
  document.dispatchEvent(new Event("muster:changed"));
}

function choose(link) {
  (opener = link).focus();
  show(link.dataset.opens, "pushState");
}

on("muster:open", (address) => show(address, "pushState"));
on("click", (_detail, event) => {
  const link = event.target.closest("[data-opens]");
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    panel.contains(link) ? show(link.dataset.opens, "pushState") : choose(link);
  }
  if (event.target.closest("#trouble button")) complain("");
  if (event.target.closest("[data-folds]")) event.target.closest(".fold").querySelector("summary").click();
  const language = event.target.closest("a[lang]");
  if (language && opened !== own) language.search = new URLSearchParams({ ...Object.fromEntries(new URLSearchParams(language.search)), open: opened.replace("console/", "") });
});

// "Tick all" and the ticks under it follow each other, so that nobody unticked is acted on.
on("change", (_detail, { target }) => {
  if (target.name === "everyone") for (const box of target.form.querySelectorAll("[name=ticked]")) box.checked = target.checked;
  if (target.name === "ticked" && !target.checked && target.form.elements.everyone) target.form.elements.everyone.checked = false;
});

// Letters act only beside a list that asks for them. They go by the key's place if it is not Latin.
on("keydown", (_detail, event) => {
  const isTyping = event.target.closest("textarea, select, input:not([type=checkbox])");
  if (event.key === "Escape" && opened && !event.target.closest("#menu, .dropdown")) return isTyping ? panel.focus() : show("", "pushState");
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !page.querySelector("[data-keys]")) return;
  const key = /^[a-z]$/i.test(event.key) ? event.key.toUpperCase() : event.code.match(/^Key(.)$/)?.[1];
  const links = [...page.querySelectorAll("[data-keys] [data-opens]")];
  const at = links.findIndex((link) => link.dataset.opens === opened);
  if (links.length && (key === "J" || key === "K")) return choose(links[key === "J" ? at + 1 : at - 1] ?? links[Math.max(at, 0)]);
  if (key === "T") return links[at]?.closest("li").querySelector("input").click();
  // Never on a report that is still on its way to the screen, or by a key that is held down.
  const control = !event.repeat && (opened ? panel.querySelector(`[data-open="${opened}"] [data-key="${key}"]`) : page.querySelector(`[data-keys] [data-key="${key}"]`));
  if (!control) return;
  event.preventDefault();
  thenOpen = control.matches("button") && at >= 0 ? links[at + 1] : null;
  control.click();
  control.closest("details[open]")?.querySelector("select, input:not([type=hidden]), button").focus();
});

addEventListener("popstate", showWhatTheAddressNames);
on("visibilitychange", () => parts().forEach(refresh));
on("DOMContentLoaded", () => {
  htmx.process(document.body);
  for (const part of parts().filter((each) => each.dataset.part)) {
    const heard = watch(part.id, +part.dataset.every);
    part.childElementCount ? heard(true, Date.now(), () => null) : refresh(part);
  }
  showWhatTheAddressNames();
});
on("click", (_detail, event) => event.target.closest("[data-prints]") && print());
