// Fetching what keeps a page live, and saying how old the picture is when that fails.

import { repeat, root } from "./dom.js";

const PATIENCE = 20_000;
const age = document.getElementById("age");
const feeds = new Map(); // by path: when its content was made, and why it is failing

export function follow(path, seconds, show) {
  const feed = { seconds, madeAt: null, failure: null, last: null };
  feeds.set(path, feed);
  return repeat(seconds, async () => {
    try {
      const answer = await fetch(root + path, { signal: AbortSignal.timeout(PATIENCE) });
      feed.failure = answer.ok ? null : "lost";
      if (answer.status === 401) return location.reload(); // nothing private stays on the screen
      if (answer.ok) {
        const text = await answer.text();
        feed.madeAt = Date.now() - 1000 * (answer.headers.get("X-Age") ?? 0);
        if (text !== feed.last) show((feed.last = text));
      }
    } catch (failure) {
      if (!(failure instanceof TypeError || failure instanceof DOMException)) throw failure;
      feed.failure = "lost";
    }
    tell();
  });
}

function tell() {
  const failing = [...feeds.values()].filter((feed) => feed.failure);
  age.classList.toggle("lost", failing.length > 0);
  let words = [...feeds.values()].every((feed) => feed.seconds) ? age.dataset.live : "";
  if (failing.some((feed) => !feed.madeAt)) words = age.dataset.never;
  else if (failing.length) {
    const seconds = (Date.now() - Math.min(...failing.map((feed) => feed.madeAt))) / 1000;
    const [unit, n] = seconds < 60 ? ["seconds", Math.ceil(seconds / 10) * 10] : ["minutes", Math.round(seconds / 60)];
    words = age.dataset.lost.replace("%s", age.dataset[unit].replace("%s", n));
  }
  if (age.textContent !== words) age.textContent = words;
}

for (const part of document.querySelectorAll("[data-fed]")) {
  follow(part.dataset.fed, +part.dataset.every, (html) => {
    // The server has escaped it. Whoever is using the keyboard keeps their place.
    const targets = () => [...part.querySelectorAll("a, button")];
    const place = targets().indexOf(document.activeElement);
    const name = (target) => target.getAttribute("href") ?? target.form.action;
    const was = place < 0 ? null : name(document.activeElement);
    part.innerHTML = html;
    for (const link of part.querySelectorAll("a")) link.setAttribute("href", root + link.getAttribute("href"));
    targets().find((target) => name(target) === was)?.focus({ preventScroll: true });
  });
}
