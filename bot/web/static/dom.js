// Everything that people wrote reaches the page through textContent, so it stays text.

export const root = document.body.dataset.root;

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// The next turn waits for the last, so a slow line never piles requests up.
export async function repeat(seconds, work) {
  await work();
  if (seconds) setTimeout(() => repeat(seconds, work), 1000 * seconds);
}
