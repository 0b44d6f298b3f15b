// The public map, and the map on which a form's place is chosen. Dashes and signs repeat what colours say.
// Neither moves to a resident's position by itself, since the tiles' addresses would give it away.

import { ask, root } from "./public.js";

const [INK, RED, AMBER, PURPLE] = ["#14202b", "#b3202a", "#9a5b00", "#6a3d9a"];
const MOST_LABELS = 30;
const AREAS = {
  region: () => ({ color: "#55626f", weight: 1, fill: false, interactive: false }),
  alert: ({ closed }) => ({ color: PURPLE, weight: 3, dashArray: "10 6", fillOpacity: closed ? 0.14 : 0.04 }),
  zone: ({ closed }) => (closed ? { color: RED, weight: 3, fillOpacity: 0.4 } : { color: AMBER, weight: 3, dashArray: "2 6", fillOpacity: 0.2 }),
};
const ORDER = ["region", "alert", "zone", "reports", "site"]; // from the bottom up

const element = (tag, more) => Object.assign(document.createElement(tag), more);
const load = (tag, more) => new Promise((onload, onerror) => document.head.append(element(tag, { ...more, onload, onerror })));

export async function open(box) {
  if (!window.L) await Promise.all([load("link", { rel: "stylesheet", href: `${root}leaflet/leaflet.css` }), load("script", { src: `${root}leaflet/leaflet.js` })]);
  box.textContent = "";
  // A finger or a wheel that crosses the map scrolls the page. Two fingers move the map.
  const picks = Boolean(box.dataset.box);
  const map = L.map(box, { preferCanvas: true, zoomSnap: 0.5, maxZoom: 18, attributionControl: false, scrollWheelZoom: false, dragging: picks || !L.Browser.mobile });
  L.control.scale({ imperial: false }).addTo(map);
  if (box.dataset.credit) L.control.attribution({ prefix: false }).addAttribution(element("span", { textContent: box.dataset.credit }).innerHTML).addTo(map);
  if (box.dataset.under) L.tileLayer(`${root}tiles/{z}/{x}/{y}?edition=${box.dataset.under}`).on("tileerror", askAgain).addTo(map);
  return map;
}

// A busy server refuses a tile, so one that is still in view is asked for again.
function askAgain({ tile }) {
  tile.tries = (tile.tries ?? 0) + 1;
  if (tile.tries <= 4) setTimeout(() => tile.isConnected && tile.setAttribute("src", tile.src), 1500 * tile.tries);
}

// Returns a function that puts one mark at "41.98, -91.67", or takes it away.
function marker(map) {
  const mark = L.marker([0, 0], { icon: L.divIcon({ className: "here", iconSize: [22, 22] }), interactive: false, keyboard: false, zIndexOffset: 1000 });
  return (place) => (place ? mark.setLatLng(place.split(",").map(parseFloat)).addTo(map) : mark.remove());
}

export async function show(map) {
  const group = L.featureGroup().addTo(map);
  map.createPane("labels").style.zIndex = 350; // so that they hide no danger
  let drawn;
  const refresh = async () => {
    const answer = await ask(`${root}map.geojson`);
    if (!answer?.ok) return;
    const all = JSON.parse(answer.text).features;
    if (drawn === JSON.stringify(all)) return;
    const of = (layer) => all.filter((each) => each.properties.layer === layer);
    if (!drawn) {
      const bounds = L.geoJSON([of("region"), of("site"), all].find((some) => some.length) ?? []).getBounds();
      bounds.isValid() ? map.fitBounds(bounds.pad(0.05), { maxZoom: 16 }) : map.setView([20, 0], 2);
    }
    drawn = JSON.stringify(all);
    group.clearLayers();
    for (const feature of ORDER.flatMap(of)) draw(map, group, feature, of("region").length <= MOST_LABELS);
    map.getContainer().dataset.drawn = all.length;
  };
  await refresh();
  return { refresh, mark: marker(map) };
}

function draw(map, group, feature, labelled) {
  const about = feature.properties;
  const layer = L.GeoJSON.geometryToLayer(feature, { ...AREAS[about.layer]?.(about), pointToLayer: (_, place) => point(place, about) }).addTo(group);
  if (about.layer === "region") {
    if (labelled) layer.bindTooltip(element("span", { textContent: about.title }), { permanent: true, pane: "labels", direction: "center", className: "label" });
    return;
  }
  const words = element("div");
  words.append(element("strong", { textContent: about.title }), ...about.lines.map((textContent) => element("p", { textContent })));
  // The popup belongs to the map, so that it outlasts the next picture.
  layer.on("click keypress", (event) => L.popup({ maxHeight: 220, maxWidth: 240 }).setLatLng(event.latlng ?? layer.getLatLng()).setContent(words).openOn(map));
}

function point(place, about) {
  if (about.layer === "reports") return L.circleMarker(place, { radius: 5, color: INK, weight: 1.5, fillColor: "#fff", fillOpacity: 1 });
  const html = element("span", { className: `sign ${about.kind}${about.state === "open" ? "" : " shut"}` });
  return L.marker(place, { icon: L.divIcon({ html, className: "pin", iconSize: [32, 32] }), title: about.title });
}

// Calls `chosen` with each place that is pressed.
export function pick(map, chosen) {
  const [west, south, east, north] = map.getContainer().dataset.box.split(",").map(Number);
  const mark = marker(map);
  const choose = (at) => {
    const place = `${at.lat.toFixed(5)}, ${at.wrap().lng.toFixed(5)}`;
    mark(place);
    // A finger is about ten pixels off.
    chosen(`${place} ±${Math.ceil(at.distanceTo(map.unproject(map.project(at).add([10, 0]))))}`);
  };
  map.fitBounds([[south, west], [north, east]]);
  map.on("click", ({ latlng }) => choose(latlng));
  map.on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && originalEvent.target === map.getContainer() && choose(map.getCenter()));
  return map;
}
