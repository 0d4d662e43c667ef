// What a tap on the map shows. Leaflet is given elements, since it would parse a string as HTML.

import { button, element, setText } from "./dom.js";
import { begin } from "./editor.js";
import { ageOf, fleet, revisits, routeOf, tables, whyUnserved } from "./flight.js";
import { inWords, toFlat, toGlobe, toWorld } from "./geodesy.js";
import { map, marked, showMap } from "./map.js";
import { askToRemove, askToRemoveZone } from "./orders.js";
import { bringCardIntoSight } from "./vehicles.js";
import { capital, clock, lapse } from "./words.js";

const WITHIN_REACH = 22; // px
const MOST_LINES = 7;
const popup = L.popup({ closeButton: false, minWidth: 230, autoPanPaddingTopLeft: [10, 64] });
let refresh = null;

function targetLines(id) {
  const target = tables.targets.get(id);
  if (!target) return [id, "Removed"];
  const [age, by, why] = [ageOf(id), tables.seen.get(id)?.[1], whyUnserved(id)];
  const visits = (stops) => stops.some((stop) => stop[3] === id);
  const next = fleet().find((each) => visits(routeOf(each))) ?? fleet().find((each) => visits(tables.later.get(each.id).way));
  const watcher = fleet().find((each) => each.watching === id);
  const [opens, closes] = target.window ?? [];
  const keys = [revisits() && `priority ${target.priority}`, target.dwell && `dwell ${clock(target.dwell)}`, target.sensors?.join(", ")];
  return [
    id,
    watcher ? `Being observed by ${watcher.id}` : age === null ? "Not seen yet" : `Seen ${lapse(age)} ago${by ? ` by ${by}` : ""}`,
    why ? `Unserved: ${why}` : next && !watcher && `Next: ${next.id}`,
    capital(keys.filter(Boolean).join("; ")),
    (opens || closes) && `Window: ${clock(opens)} to ${closes ? clock(closes) : "the end"}`,
    inWords(target.at),
  ];
}

function vehicleLines(id) {
  const { activity, detail, at, aloft } = tables.vehicles.get(id);
  return [id, capital(activity), detail, aloft && `${Math.round(at[2])} m above the origin`, inWords(at)];
}

const stationLines = (id) => [id, tables.stations.get(id).open ? "Station" : "Closed station", inWords(tables.stations.get(id).at)];

function open(place, lines, ...actions) {
  const rows = Array.from({ length: MOST_LINES }, () => element("p"));
  const buttons = actions.map(([text, act]) => button(text, () => (map.closePopup(), act())));
  map.closePopup();
  refresh = () => {
    const texts = lines();
    rows.forEach((row, n) => setText(row, texts[n] || ""));
  };
  refresh();
  popup.setLatLng(toGlobe(place)).setContent(element("div", "", ...rows, element("div", "buttons", ...buttons))).openOn(map);
}

export function inspectTarget(id) {
  open(tables.targets.get(id).at, () => targetLines(id), ["Remove", () => askToRemove(id)]);
}

export function inspectVehicle(id) {
  if (!tables.vehicles.get(id).at) return;
  open(tables.vehicles.get(id).at, () => vehicleLines(id));
  marked.picked = id;
  bringCardIntoSight(id);
  showMap();
}

export function inspect(latlng) {
  const [place, reach] = [toFlat(latlng), WITHIN_REACH / 2 ** map.getZoom()];
  const ways = [
    [tables.targets, inspectTarget],
    [tables.vehicles, inspectVehicle],
    [tables.stations, (id) => open(tables.stations.get(id).at, () => stationLines(id))],
  ];
  const near = ways
    .flatMap(([table, show]) => [...table].filter(([, { at }]) => at).map(([id, { at }]) => ({ id, show, away: toWorld(at).distanceTo(toWorld(place)) })))
    .filter(({ away }) => away < reach)
    .sort((a, b) => a.away - b.away);
  if (near.length) near[0].show(near[0].id);
  else if (popup.isOpen()) map.closePopup();
  else inspectGround(place);
}

function covers({ outline, radius }, [x, y]) {
  if (radius) return Math.hypot(x - outline[0][0], y - outline[0][1]) <= radius;
  const isCrossed = ([ax, ay], n) => {
    const [bx, by] = outline.at(n - 1);
    return ay > y !== by > y && x < ax + ((bx - ax) * (y - ay)) / (by - ay);
  };
  return outline.filter(isCrossed).length % 2 === 1;
}

function inspectGround(place) {
  const zones = [...tables.zones].filter(([, zone]) => covers(zone, place)).slice(0, MOST_LINES - 1);
  const lines = zones.map(([id, { closed, limits }]) => `${id}: ${closed ? "closed" : "not in force"}${limits && `; ${limits}`}`);
  const removals = zones.map(([id]) => [`Remove ${id}`, () => askToRemoveZone(id)]);
  open(place, () => [inWords(place), ...lines], ["Target here", () => begin("target", place)], ["No-fly zone here", () => begin("zone", place)], ...removals);
}

export const refreshInspector = () => popup.isOpen() && refresh();

map.options.closePopupOnClick = false;
map.on("popupclose", () => (marked.picked = null));
