// The map. Shapes and dashes repeat what colours say.

import { element, root } from "./dom.js";
import { follow } from "./feeds.js";
import { search } from "./search.js";

const [box, panel] = ["map", "panel"].map((id) => document.getElementById(id));
const [INK, BLUE, GREEN, AMBER, RED] = ["#1c2733", "#15599a", "#1d6b4f", "#a86400", "#b3202a"];
const SCALE = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16; // for a wall screen
const MOST_LABELS = 30;
const MOST_PINS = 400; // more are drawn on the canvas

const AREAS = {
  region: ({ state }) =>
    state === "short"
      ? { color: AMBER, weight: 2, dashArray: "7 5", fillColor: "#f2b441", fillOpacity: 0.16 }
      : { color: GREEN, weight: 2, fillOpacity: 0.08 },
  alert: () => ({ color: "#6a3d9a", weight: 2, dashArray: "12 6", fill: false }),
  zone: ({ closed }) => ({ color: RED, weight: 3, dashArray: closed ? null : "2 7", fillOpacity: closed ? 0.35 : 0.05 }),
  tour: ({ road }) => ({ color: BLUE, weight: 2.5, opacity: 0.8, dashArray: road ? null : "5 5" }),
};

function start() {
  const map = L.map(box, { preferCanvas: true, zoomSnap: 0.5, maxZoom: 18, attributionControl: false });
  map.setView([20, 0], 2);
  L.control.scale({ imperial: false }).addTo(map);
  if (box.dataset.credit) L.control.attribution({ prefix: false }).addAttribution(element("span", box.dataset.credit).innerHTML).addTo(map);
  map.createPane("labels").style.zIndex = 350; // so that they hide nobody
  underlay(map);

  const [features, ways, cells, exact] = [0, 1, 2, 3].map(() => L.featureGroup().addTo(map));
  let framed = false;
  const frame = (bounds) => {
    if (!framed) map.fitBounds(bounds, { maxZoom: 16, animate: false });
    framed = true;
  };
  new ResizeObserver(() => map.invalidateSize()).observe(box);
  if (panel) light(map, () => (framed = true)), pick(map);
  // Where few enough reports are in view, each takes the place of the counts.
  const sharpen = latest(map, box.dataset.detail, (found) => {
    fill(map, exact, found?.features ?? []);
    found ? cells.remove() : cells.addTo(map);
  });
  const showTour = spotlight(map, features);
  let drawn;
  follow(box.dataset.source, +box.dataset.every, (text) => {
    const all = JSON.parse(text).features;
    if (drawn === JSON.stringify(all)) return;
    if (!drawn && box.dataset.ways) follow(box.dataset.ways, +box.dataset.every, (lines) => fill(map, ways, JSON.parse(lines).features));
    drawn = JSON.stringify(all);
    const isCell = (each) => each.properties.layer === "reports";
    fill(map, features, all.filter((each) => !isCell(each)));
    fill(map, cells, all.filter(isCell));
    // By the regions, since one mistyped place would otherwise bring in half the world.
    const regions = all.filter((each) => each.properties.layer === "region");
    const bounds = L.geoJSON(regions.length ? regions : all).getBounds();
    if (bounds.isValid()) frame(bounds.pad(0.15));
    for (const layer of [...ways.getLayers(), ...exact.getLayers()]) layer.bringToFront();
    showTour();
    sharpen();
    box.dataset.drawn = all.length;
  });
}

function fill(map, group, features) {
  const count = (layer) => features.filter((each) => each.properties.layer === layer).length;
  const [labelled, crowded] = [count("region") <= MOST_LABELS, count("person") + count("point") + count("site") > MOST_PINS];
  const focused = group.getLayers().find((layer) => layer.getElement?.() === document.activeElement);
  group.clearLayers();
  for (const feature of features) {
    const about = feature.properties;
    const layer = L.GeoJSON.geometryToLayer(feature, {
      ...AREAS[about.layer]?.(about),
      pointToLayer: (_, place) => point(place, about, crowded),
    });
    group.addLayer(Object.assign(layer, { about }));
    if (about.layer === focused?.about.layer && about.title === focused.about.title) layer.getElement?.()?.focus({ preventScroll: true });
    if (about.layer === "alert") layer.bringToBack(); // it would take every click
    if (about.metres) group.addLayer(L.circle(layer.getLatLng(), { radius: about.metres, color: BLUE, weight: 1, dashArray: "2 4", fill: false, interactive: false }));
    if (about.layer === "region" && labelled) layer.bindTooltip(words(about, "div"), { permanent: true, pane: "labels", direction: "center", className: "label" });
    // It belongs to the map, not the layer, so that it outlasts the next picture.
    layer.on("click keypress", (event) => {
      if (picking() || (event.type === "keypress" && event.originalEvent.key !== "Enter")) return;
      if (panel && about.link) return void document.dispatchEvent(new CustomEvent("muster:open", { detail: about.link }));
      if (panel && about.layer === "reports") return void map.setView(layer.getLatLng(), map.getZoom() + 2);
      L.popup().setLatLng(event.latlng ?? layer.getLatLng()).setContent(words(about, "p")).openOn(map);
    });
  }
}

const numbered = (place, number) =>
  L.marker(place, { icon: L.divIcon({ html: element("span", number), className: "number", iconSize: [22 * SCALE, 22 * SCALE] }), interactive: false, keyboard: false });

// Lights what the panel shows. The map moves only when something else is chosen.
function light(map, onMoved) {
  map.createPane("lit").style.cssText = "z-index: 450; pointer-events: none";
  const style = { color: BLUE, weight: 4, fillOpacity: 0.1, interactive: false, renderer: L.svg({ pane: "lit" }), className: "lit" };
  const pointToLayer = ({ properties: { number } }, place) => (number ? numbered(place, number) : L.circleMarker(place, { ...style, radius: 19 * SCALE }));
  const lit = L.geoJSON(null, { ...style, pointToLayer }).addTo(map);
  let was = {};
  const show = () => {
    const now = { ...panel.querySelector("[data-lit]")?.dataset };
    if (now.lit !== was.lit) lit.clearLayers().addData(JSON.parse(now.lit ?? "[]"));
    if (now.open !== was.open && lit.getLayers().length) {
      map.invalidateSize().fitBounds(lit.getBounds().pad(0.2), { maxZoom: Math.max(map.getZoom(), 14), animate: false });
      onMoved();
    }
    was = now;
  };
  document.addEventListener("muster:changed", show);
  show();
}

// The tour that is open in the plan stands out, with its stops numbered.
function spotlight(map, features) {
  const lit = L.featureGroup().addTo(map);
  const show = (moves) => {
    const tour = +document.querySelector("[data-tour][open]")?.dataset.tour;
    lit.clearLayers();
    for (const layer of features.getLayers().filter(({ about }) => about?.tour === tour)) {
      const { number } = layer.about;
      lit.addLayer(number ? numbered(layer.getLatLng(), number) : L.polyline(layer.getLatLngs(), { color: BLUE, weight: 5, interactive: false }));
    }
    if (moves && lit.getLayers().length) map.fitBounds(lit.getBounds().pad(0.2), { maxZoom: 16, animate: false });
  };
  document.addEventListener("toggle", ({ target }) => target.dataset.tour && show(true), true);
  return show;
}

function point(place, about, crowded) {
  if (about.layer === "case") {
    const icon = L.divIcon({ html: element("span", "", `key ${about.state}`), className: "pin", iconSize: [21 * SCALE, 21 * SCALE] });
    return L.marker(place, { icon, title: about.title, zIndexOffset: about.state === "emergency alone" ? 800 : 300 });
  }
  if (about.layer === "job" || (about.layer === "person" && (!crowded || about.state === "sos"))) {
    const icon = L.divIcon({ html: element("span", "", `key ${about.state ?? "job"}`), className: "pin", iconSize: [17 * SCALE, 17 * SCALE] });
    return L.marker(place, { icon, title: about.title, zIndexOffset: about.state === "sos" ? 1000 : 0 });
  }
  if (about.layer === "point" && (!crowded || about.state === "danger")) {
    const html = element("span", { over: "!", danger: "!!", unknown: "?" }[about.state] ?? "", `key point ${about.state}`);
    const icon = L.divIcon({ html, className: "pin", iconSize: [19 * SCALE, 19 * SCALE] });
    return L.marker(place, { icon, title: about.title, zIndexOffset: about.state === "danger" ? 500 : 0 });
  }
  if (about.layer === "site" && !crowded) {
    const html = element("span", about.state === "open" ? "⌂" : "×", `key site ${about.state === "open" ? "" : "shut"}`);
    const icon = L.divIcon({ html, className: "pin", iconSize: [19 * SCALE, 19 * SCALE] });
    return L.marker(place, { icon, title: about.title });
  }
  const looks = {
    site: { radius: 6, color: BLUE, weight: 2, fillColor: about.state === "open" ? BLUE : "#fff", fillOpacity: 1 },
    point: { radius: about.state === "over" ? 7 : 4, color: INK, weight: 1.5, fillColor: { over: "#f2b441", calm: GREEN }[about.state] ?? "#fff", fillOpacity: 1 },
    blind: { radius: 6, color: INK, weight: 1.5, dashArray: "1 3", fillOpacity: 0 },
    answers: { radius: 10, color: about.urgent ? AMBER : GREEN, weight: about.urgent ? 4 : 2, fillOpacity: 0.1 },
    person: { radius: 4, color: BLUE, weight: 2, fillOpacity: about.state === "live" ? 1 : 0 },
  };
  const radius = Math.min(4.5 + 1.1 * Math.log2(about.count ?? 1), 13);
  const report = about.urgent
    ? { radius: radius + 2, color: RED, weight: 3, fillColor: "#fff", fillOpacity: 0.9 }
    : { radius, color: "#fff", weight: 1, fillColor: "#6b7886", fillOpacity: 0.85 };
  const look = looks[about.layer] ?? report;
  return L.circleMarker(place, { ...look, radius: look.radius * SCALE, weight: look.weight * SCALE });
}

function words(about, tag) {
  const [whole, title] = [element("div"), element("strong", about.title)];
  whole.append(title, ...about.lines.map((line) => element(tag, line)));
  return whole;
}

// Fetches what is in view whenever that changes, and ignores answers that have been overtaken.
function latest(map, path, show) {
  let asked = 0;
  const ask = async () => {
    const mine = ++asked;
    const answer = await fetch(`${root}${path}?box=${map.getBounds().toBBoxString()}`).catch(() => null);
    const found = answer?.status === 200 ? await answer.json() : null;
    if (mine === asked && answer?.ok) show(found);
  };
  if (!path) return () => {};
  map.on("moveend", ask);
  return ask;
}

function underlay(map) {
  if (!box.dataset.under) return;
  const tiles = L.tileLayer(`${root}tiles/{z}/{x}/{y}?edition=${box.dataset.under}`).addTo(map);
  // A busy server refuses a tile, so one that is still in view is asked for again.
  tiles.on("tileerror", ({ tile }) => {
    tile.tries = (tile.tries ?? 0) + 1;
    if (tile.tries <= 4) setTimeout(() => tile.isConnected && tile.setAttribute("src", tile.src), 1500 * tile.tries);
  });
}

// While a field asks for a place, a click on the map fills it in and opens nothing.
const picking = () => [...document.querySelectorAll("[data-picks]")].find((field) => !field.closest("details:not([open])"));

function pick(map) {
  const outline = L.polygon([], { color: INK, weight: 2, dashArray: "4 4", interactive: false }).addTo(map);
  const dots = L.layerGroup().addTo(map);
  const show = () => {
    const places = (picking()?.value ?? "").split("\n").map((line) => line.split(",").map(parseFloat));
    const valid = places.filter((place) => place.length === 2 && place.every(Number.isFinite));
    outline.setLatLngs(valid);
    dots.clearLayers();
    map.doubleClickZoom[picking() ? "disable" : "enable"]();
    for (const place of valid) L.circleMarker(place, { radius: 5, color: INK, fillOpacity: 1, interactive: false }).addTo(dots);
  };
  const put = (line) => {
    const field = picking();
    if (!field) return;
    field.value = field.tagName === "TEXTAREA" ? `${field.value.trim()}\n${line}`.trim() : line;
    show();
  };
  map.on("click", ({ latlng }) => put(`${latlng.lat.toFixed(5)}, ${latlng.wrap().lng.toFixed(5)}`));
  // Whoever is drawing an outline searches to find the neighbourhood, not a corner.
  search(map, (place) => picking()?.tagName === "INPUT" && put(place));
  for (const name of ["input", "toggle", "muster:changed"]) document.addEventListener(name, show, true);
  show();
}

if (box) start();
