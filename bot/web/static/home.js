// The first page: keeping it current, "Where am I?", and starting its map once that is in view.

import { ask, byId, canLocate, locate, parse, root, withMap } from "./public.js";

const EVERY_SECONDS = 20;
const [search, where, near, age] = ["search", "where", "near", "age"].map(byId);
let freshAt = Date.now();
let atlas = null; // the map's controls, once it has loaded
let checked = null; // what was last asked about. It is kept only here, in memory.
let isCheckStale = false;

async function refresh() {
  const answer = await ask(`${root}lists`);
  if (answer?.ok) {
    if (answer.headers.get("X-Showing") !== byId("answers").dataset.showing) return location.reload();
    for (const part of parse(answer).querySelectorAll("[data-fresh]")) {
      const shown = byId(part.id);
      if (shown.innerHTML === part.innerHTML) continue;
      const focused = shown.contains(document.activeElement) && document.activeElement.getAttribute("href");
      shown.innerHTML = part.innerHTML;
      [...shown.querySelectorAll("a")].find((link) => link.getAttribute("href") === focused)?.focus({ preventScroll: true });
      isCheckStale ||= part.id === "dangers" || part.id === "open";
    }
    freshAt = Date.now();
    if (checked && isCheckStale) await check(checked, true);
    await atlas?.refresh();
  }
  const minutes = (Date.now() - freshAt) / 60_000;
  age.textContent = answer?.ok ? "" : age.dataset.lost.replace("%s", Math.max(1, Math.round(minutes)));
}

async function keepCurrent() {
  if (!document.hidden) await refresh();
  setTimeout(keepCurrent, 1000 * EVERY_SECONDS);
}

function say(words, className = "") {
  near.replaceChildren(Object.assign(document.createElement("p"), { textContent: words, className }));
}

async function check(fields, isRepeat = false) {
  checked = fields;
  if (!isRepeat) say(search.dataset.waiting);
  const answer = await ask(search.action, fields);
  if (checked !== fields) return; // a later question has overtaken it
  const page = answer && parse(answer);
  const found = page?.getElementById("near");
  isCheckStale = !found;
  // An old answer goes too, since the dangers have changed.
  if (!found) return say(page?.querySelector("[role=alert]")?.textContent ?? search.dataset.lost, "fault");
  near.innerHTML = found.innerHTML;
  atlas?.mark(near.querySelector("[data-at]")?.dataset.at);
}

addEventListener("submit", (event) => {
  event.preventDefault();
  const { name, value } = event.submitter ?? document.activeElement;
  check(new URLSearchParams(name === "match" ? { match: value } : new FormData(search)));
});

where.hidden = !canLocate;
where.onclick = async () => {
  checked = null;
  say(search.dataset.waiting);
  const fix = await locate();
  fix ? check(new URLSearchParams({ fix })) : say(where.dataset.failed, "fault");
};

// Back must not show the last user's place.
addEventListener("pagehide", () => {
  checked = null;
  search.reset();
  near.replaceChildren();
  atlas?.mark();
});
document.addEventListener("visibilitychange", () => document.hidden || refresh());
setTimeout(keepCurrent, 1000 * EVERY_SECONDS);

function startMapWhenSeen() {
  const watcher = new IntersectionObserver(async (seen) => {
    if (!seen.some((each) => each.intersectionRatio >= 0.25)) return;
    watcher.disconnect();
    atlas = await withMap((module, map) => module.show(map));
    atlas?.mark(near.querySelector("[data-at]")?.dataset.at);
  }, { threshold: 0.25 });
  watcher.observe(byId("map"));
}
if (byId("map")) addEventListener("load", startMapWhenSeen);
