// What the public pages' scripts share. Every page works without them.

export const root = new URL("..", import.meta.url).href;
export const byId = (id) => document.getElementById(id);
export const canLocate = Boolean(navigator.geolocation) && isSecureContext;

// Returns the answer with its `text`, or null if none came in time.
export async function ask(address, body, seconds = 25) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), 1000 * seconds);
  try {
    const answer = await fetch(address, { signal: stop.signal, ...(body && { method: "POST", body }) });
    return { ok: answer.ok, status: answer.status, url: answer.url, headers: answer.headers, text: await answer.text() };
  } catch {
    return null;
  } finally {
    clearTimeout(timer);
  }
}

// The server has escaped what people wrote.
export const parse = (answer) => new DOMParser().parseFromString(answer.text, "text/html");

// Returns the phone's position as "41.98000, -91.67000 ±20", or null.
export function locate() {
  return new Promise((done) => {
    const found = ({ coords }) => done(`${coords.latitude.toFixed(5)}, ${coords.longitude.toFixed(5)} ±${Math.ceil(coords.accuracy)}`);
    navigator.geolocation.getCurrentPosition(found, () => done(null), { enableHighAccuracy: true, timeout: 20_000 });
  });
}

// Fetches the map's code only when it is wanted. Returns what `use` makes of it, or null.
export async function withMap(use) {
  const box = byId("map");
  try {
    const module = await import("./public_map.js");
    return await use(module, await module.open(box));
  } catch {
    box.textContent = box.dataset.failed;
    return null;
  }
}
