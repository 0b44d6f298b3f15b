// Brings a part of the page up to date by changing only what differs, so that what is being
// typed, the focus, ticked boxes, open menus and the scroll position all stay.

const keyOf = (node) => node.id && typeof node.id === "string" ? `#${node.id}` : [node.nodeName, ...["name", "action", "data-opens"].map((each) => node.getAttribute?.(each)), node.nodeName === "BUTTON" && node.value].join();

// The lists in which someone has chosen. A new default would otherwise replace their choice.
const touched = new WeakSet();
document.addEventListener("change", ({ target }) => target.nodeName === "SELECT" && touched.add(target));
document.addEventListener("reset", ({ target }) => target.querySelectorAll("select").forEach((each) => touched.delete(each)));

// `quietly` is for an update that nobody asked for, which leaves the last form's answer alone.
export function morph(old, fresh, quietly) {
  const waiting = new Map();
  for (const node of old.childNodes) waiting.get(keyOf(node))?.push(node) ?? waiting.set(keyOf(node), [node]);
  const pairs = [...fresh.childNodes].map((node) => [waiting.get(keyOf(node))?.shift(), node]);
  const isKept = (node) => quietly && node?.hasAttribute?.("data-keep");
  for (const node of [...waiting.values()].flat()) if (!isKept(node)) node.remove();
  let next = old.firstChild;
  for (const [mine, theirs] of pairs) {
    while (next !== mine && isKept(next)) next = next.nextSibling;
    if (mine && mine === next) next = next.nextSibling;
    else old.insertBefore(mine ?? theirs, next);
    if (mine) update(mine, theirs, quietly);
  }
}

function update(mine, theirs, quietly) {
  if (mine.nodeType !== Node.ELEMENT_NODE) return void (mine.data === theirs.data || (mine.data = theirs.data));
  if (mine.hasAttribute("data-part")) return; // it keeps itself current
  if (quietly && mine.hasAttribute("data-held")) return; // a form that came back, refused or with a preview
  // A refused form holds the answer to "send it again". An unanswered one must be sent again as
  // the same form, so that it counts once.
  if (quietly && mine.type === "hidden" && (!theirs.value || (mine.name === "token" && mine.form.unanswered))) return;
  const chosen = touched.has(mine) ? mine.value : null;
  for (const { name } of [...mine.attributes]) if (name !== "open" && !theirs.hasAttribute(name)) mine.removeAttribute(name);
  for (const { name, value } of theirs.attributes) if (mine.getAttribute(name) !== value && !(quietly && name === "open")) mine.setAttribute(name, value);
  morph(mine, theirs, quietly);
  if (chosen !== null && mine.value !== chosen) mine.value = chosen; // none, if it has gone
}
