// Leaflet pans, zooms and shows tiles. All of ours is on one canvas, which it moves as an image.

import { byId, element, fillLegend, surface } from "./dom.js";
import { mission, tables } from "./flight.js";
import { toFlat, toGlobe, toWorld } from "./geodesy.js";
import { paint } from "./painter.js";
import { hasRelief } from "./relief.js";
import { legend } from "./symbols.js";

const BEYOND_THE_EDGE = 0.15; // of the view, drawn ahead of a pan

export const map = L.map("map", { zoomControl: false, attributionControl: false, zoomSnap: 0.1, minZoom: 4, maxZoom: 22, doubleClickZoom: false });
/** The vehicle whose whole route is shown, and what is about to be added. */
export const marked = { picked: null, draft: null };

const canvas = element("canvas");
let [overlay, tiles, isMoving, isSteered, thingsKnown] = [null, null, false, false, 0];

function allBounds() {
  const places = [
    ...[...tables.targets.values(), ...tables.stations.values(), ...tables.vehicles.values()].map((each) => each.at),
    ...(mission().fence ?? []),
  ];
  const work = L.latLngBounds(places.filter(Boolean).map(toGlobe));
  // Official zones lie all round for many kilometres, and must not shrink the work to a dot.
  const around = work.pad(1);
  const corners = [...tables.zones.values()].flatMap((zone) => zone.outline.map(toGlobe));
  return corners.filter((corner) => around.contains(corner)).reduce((bounds, corner) => bounds.extend(corner), work);
}

function showAll() {
  map.fitBounds(allBounds(), { paddingTopLeft: [50, 75], paddingBottomRight: [70, 40], maxZoom: 19, animate: false });
  isSteered = false;
}

export function useTiles(address) {
  if (!address || tiles) return;
  tiles = L.tileLayer(address, { maxZoom: 22, maxNativeZoom: 19, opacity: 0.75 }).addTo(map);
  const credit = Object.assign(L.control({ position: "bottomleft" }), {
    onAdd: () => element("div", "leaflet-control-attribution", `Map © ${address.split("/")[2].replace("{s}.", "")}`),
  });
  credit.addTo(map);
}

export function showMap() {
  if (!overlay) {
    showAll();
    fillLegend(byId("legend"), legend(hasRelief()));
    overlay = L.svgOverlay(canvas, map.getBounds()).addTo(map);
    map.on("moveend", showMap);
  }
  if (isMoving) return;
  const isNews = thingsKnown !== tables.targets.size + tables.zones.size;
  thingsKnown = tables.targets.size + tables.zones.size;
  // Not once the operator has chosen the view, or is drawing on it.
  if (isNews && !isSteered && !marked.draft && !map.getBounds().contains(allBounds())) showAll();
  const [zoom, seen] = [map.getZoom(), map.getPixelBounds()];
  const margin = seen.getSize().multiplyBy(BEYOND_THE_EDGE).round();
  const [from, to] = [seen.min.subtract(margin), seen.max.add(margin)];
  const corners = [from, to].map((corner) => map.unproject(corner, zoom));
  const [scale, { x: width, y: height }] = [2 ** zoom, to.subtract(from)];
  const at = (place) => {
    const { x, y } = toWorld(place);
    return [x * scale - from.x, y * scale - from.y];
  };
  const perMetre = at([1, 0])[0] - at([0, 0])[0];
  overlay.setBounds(L.latLngBounds(corners));
  paint(surface(canvas, width, height), { at, width, height, perMetre, corners: corners.map(toFlat), hasTiles: Boolean(tiles) }, marked);
}

L.control.zoom({ position: "bottomright" }).addTo(map);
L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
map.on("movestart", () => (isMoving = isSteered = true));
map.on("moveend", () => (isMoving = false));
byId("fit").onclick = () => overlay && showAll();
new ResizeObserver(() => {
  const keepsAllInSight = overlay && !isSteered;
  map.invalidateSize({ animate: false });
  if (keepsAllInSight) showAll();
}).observe(byId("map"));
