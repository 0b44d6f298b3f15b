// A form's place picker: matches for the typed address, the phone's position, and a point on the map.

import { ask, byId, canLocate, locate, root, withMap } from "./public.js";

const PAUSE = 900; // ms after the last letter

export function showFix(value) {
  const words = byId("located").querySelector("span");
  Object.assign(byId("fix"), { value, checked: true });
  words.textContent = words.dataset.words.replace("%s", value.split(" ±")[1]);
  byId("located").hidden = false;
}

// Shows a place that was chosen, as "41.98, -91.67 ±20" with perhaps "|" and its name.
export function showMatch(value) {
  const [box, words] = byId("picked").children;
  byId("matches").replaceChildren();
  Object.assign(box, { type: "checkbox", value, checked: true });
  words.textContent = value.split("|")[1] ?? words.dataset.words;
  byId("picked").hidden = false;
}

export function startPicker() {
  const [field, fix, button, pick, matches, picked] = ["place", "fix", "locate", "pick", "matches", "picked"].map(byId);
  const changed = () => field.form.dispatchEvent(new Event("input"));
  const unpick = () => ((picked.firstElementChild.checked = false), (picked.hidden = true));

  // The position adds to a typed address, and never replaces it.
  button.hidden = !canLocate;
  button.onclick = async () => {
    const found = await locate();
    if (!found) return void (button.textContent = button.dataset.failed);
    const [[point], [before]] = [found.split(" ±"), fix.value.split(" ±")];
    if (!field.value.trim()) field.value = point;
    else if (before) field.value = field.value.replace(before, point);
    showFix(found);
    changed();
  };
  fix.onchange = () => {
    if (!fix.checked) field.value = field.value.replace(fix.value.split(" ±")[0], "").trim();
    changed();
  };

  let timer;
  field.oninput = () => {
    // A match is for the words as they were.
    matches.replaceChildren();
    if (picked.firstElementChild.value.includes("|")) unpick();
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const place = field.value;
      const answer = place.trim().length > 2 && picked.hidden && (await ask(`${root}places`, new URLSearchParams({ place })));
      if (answer?.ok && field.value === place && picked.hidden) matches.innerHTML = answer.text;
    }, PAUSE);
  };

  if (!pick) return;
  pick.hidden = false;
  pick.onclick = async () => {
    [pick.hidden, byId("picker").hidden] = [true, false];
    const map = await withMap((module, opened) => module.pick(opened, (place) => (showMatch(place), changed())));
    map ? byId("map").focus() : (pick.hidden = false);
  };
}
