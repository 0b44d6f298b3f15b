// Fetching what keeps a page live. It says "Live" only while every part of the page is fresh.

import { repeat, root } from "./dom.js";

const PATIENCE = 20_000;
const GRACE = 2; // seconds that an answer may take
const age = document.getElementById("age");
const feeds = new Map(); // by path: when its content was made, and whether it is failing

// Counts a feed in the page's age. Returns what to call with each answer.
export function watch(name, seconds) {
  if (!feeds.has(name)) feeds.set(name, { seconds, askedAt: Date.now(), madeAt: null, shared: 0, lost: false });
  return (isGood, began, header) => {
    const feed = feeds.get(name);
    feed.lost = !isGood;
    if (isGood) Object.assign(feed, { madeAt: began - 1000 * (header("X-Age") ?? 0), shared: +(header("X-Shared-For") ?? 0) });
    tell();
  };
}

export const forget = (name) => feeds.delete(name);

export function follow(path, seconds, show) {
  const heard = watch(path, seconds);
  let last;
  return repeat(seconds, async () => {
    const began = Date.now();
    const [answer, text] = await get(path);
    if (answer?.status === 401 || isOutdated(answer)) return location.reload(); // nothing private or past stays on the screen
    try {
      if (answer?.ok && text !== last) show(text), (last = text);
      heard(answer?.ok, began, (name) => answer.headers.get(name));
    } catch (failure) {
      reportError(failure); // and try again, while the picture grows older
    }
  });
}

async function get(path) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), PATIENCE);
  try {
    const answer = await fetch(root + path, { signal: stop.signal });
    return [answer, await answer.text()];
  } catch {
    return [null, ""];
  } finally {
    clearTimeout(timer);
  }
}

// The incident has changed, or the public map has been switched, since the page was made.
function isOutdated(answer) {
  const [mine, latest] = [document.querySelector("[data-showing]")?.dataset.showing, answer?.headers.get("X-Showing")];
  return Boolean(mine && latest && mine !== latest);
}

function tell() {
  if (!age) return;
  const all = [...feeds.values()];
  const since = (feed) => (Date.now() - (feed.madeAt ?? feed.askedAt)) / 1000;
  const isLost = all.some((feed) => feed.lost);
  const late = all.filter((feed) => feed.lost || (feed.seconds && since(feed) > feed.seconds + feed.shared + GRACE));
  let words = all.every((feed) => feed.seconds && feed.madeAt) ? age.dataset.live : "";
  if (late.some((feed) => feed.lost && !feed.madeAt)) words = age.dataset.never;
  else if (late.length && late.every((feed) => feed.madeAt)) {
    const seconds = Math.max(...late.map(since));
    const [unit, n] = seconds < 60 ? ["seconds", Math.ceil(seconds / 10) * 10] : ["minutes", Math.round(seconds / 60)];
    words = age.dataset[isLost ? "lost" : "old"].replace("%s", age.dataset[unit].replace("%s", n));
  }
  age.classList.toggle("lost", isLost || late.some((feed) => feed.madeAt && !feed.shared));
  if (age.textContent !== words) age.textContent = words;
}

// A request that hangs, or a laptop that slept, ages the picture too.
setInterval(tell, 500);
document.addEventListener("visibilitychange", tell);

for (const part of document.querySelectorAll("[data-fed]")) {
  follow(part.dataset.fed, +part.dataset.every, (html) => {
    // The server has escaped it. Whoever is using the keyboard keeps their place.
    const targets = () => [...part.querySelectorAll("a, button")];
    const name = (target) => target.getAttribute("href") ?? `${target.form.action} ${target.value}`;
    const was = targets().includes(document.activeElement) ? name(document.activeElement) : null;
    part.innerHTML = html;
    targets().find((target) => name(target) === was)?.focus({ preventScroll: true });
  });
}
