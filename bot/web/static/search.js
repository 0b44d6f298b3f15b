// The search box on the console's map. It also shows the match that is chosen in a place field.

import { element, root } from "./dom.js";

// `onChosen` is given the place, as "latitude, longitude".
export function search(map, onChosen) {
  const form = document.getElementById("find");
  const list = form.querySelector(".list-group");
  const mark = L.circleMarker([0, 0], { radius: 11, color: "#1c2733", weight: 3, fill: false, interactive: false, className: "found" });
  const show = (place) => {
    mark.setLatLng(place.split(",").map(parseFloat)).addTo(map);
    map.setView(mark.getLatLng(), Math.max(map.getZoom(), 16), { animate: false });
  };
  const choose = (place) => (list.replaceChildren(), show(place), onChosen(place));
  const line = (tag, words) => element(tag, words, "list-group-item text-start");
  let asked = 0;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const mine = ++asked;
    const answer = await fetch(`${root}console/places?${new URLSearchParams(new FormData(form))}`).catch(() => null);
    const { note, places } = answer?.ok ? await answer.json() : { note: form.dataset.lost, places: [] };
    if (mine !== asked) return;
    const buttons = places.map(([place, label]) => Object.assign(line("button", label), { type: "button", onclick: () => choose(place) }));
    list.replaceChildren(...(note ? [line("div", note)] : buttons));
  });
  form.addEventListener("input", () => (asked++, list.replaceChildren(), mark.remove()));
  document.addEventListener("change", ({ target }) => target.name?.endsWith("-choice") && show(target.value));
}
