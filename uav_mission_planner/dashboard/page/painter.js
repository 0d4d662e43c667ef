// Draws one frame of the map. `view` has its size, and `at`, from the flat frame to its pixels.

import { ageLimits, fleet, isLost, mission, routeOf, tables, whyUnserved } from "./flight.js";
import { drawRelief, hasRelief } from "./relief.js";
import * as symbols from "./symbols.js";
import { BAD, FONT, INK, PAPER, circle, stroke, trace } from "./symbols.js";
import { shortened } from "./words.js";

const SMALL_FLEET = 12; // beyond it, whole routes would hide the map
const COURSE_SHOWN = 60; // s
const PAD_RADIUS = 5; // m
const STOPS_SHOWN = 4;
const FEW_TARGETS = 60; // in sight, for them to be named
const MANY_TARGETS = 500; // in sight, for them to be plain squares, which are quick to draw

export function paint(pen, view, { picked, draft }) {
  const vehicles = fleet().filter((each) => each.at);
  const labels = { vehicles: [], ground: [], targets: [] };
  if (hasRelief()) drawRelief(pen, view);
  else if (!view.hasTiles) grid(pen, view);
  ground(pen, view, labels.ground);
  for (const each of vehicles) airspace(pen, view, each, each.id === picked);
  if (vehicles.length <= SMALL_FLEET) vehicles.forEach((each) => route(pen, view, each, Infinity));
  const taken = targets(pen, view, vehicles, labels.targets);
  if (vehicles.length > SMALL_FLEET) vehicles.forEach((each) => route(pen, view, each, each.id === picked ? Infinity : STOPS_SHOWN));
  for (const [id, { at, open }] of tables.stations) {
    symbols.station(pen, ...view.at(at), open);
    labels.ground.unshift({ text: id, at: view.at(at), gap: 13, font: "700 13px" });
    taken.push(boxAbout(view.at(at), 9));
  }
  for (const each of vehicles) {
    const [[x, y], lost] = [view.at(each.at), isLost(each)];
    const next = routeOf(each).find((stop) => Math.hypot(stop[0] - each.at[0], stop[1] - each.at[1]) > 3);
    const [toX, toY] = next ? view.at(next) : [x, y - 1];
    const size = vehicles.length > SMALL_FLEET ? 8 : 12;
    symbols.vehicle(pen, x, y, { ...each, lost, size, heading: Math.atan2(toY - y, toX - x) });
    const label = { text: each.id, at: [x, y], gap: size + 3, font: "700 13px", plate: each.colour, needed: true };
    if (lost) labels.vehicles.unshift({ ...label, text: `${shortened(each.id, 12)}: ${each.activity}`, plate: BAD });
    else if (vehicles.length <= SMALL_FLEET || each.id === picked) labels.vehicles.push(label);
    taken.push(boxAbout([x, y], size - 2));
  }
  for (const each of tables.traffic.values()) traffic(pen, view, each, labels.vehicles);
  write(pen, Object.values(labels).flat(), taken);
  if (draft) drawDraft(pen, view, draft);
}

function grid(pen, view) {
  const step = 10 ** Math.ceil(Math.log10(40 / view.perMetre));
  const [[west, north], [east, south]] = view.corners;
  const lines = (from, to) => Array.from({ length: Math.min(80, (to - from) / step + 2) }, (_, n) => (Math.floor(from / step) + n) * step);
  pen.fillStyle = "#dde2dc";
  for (const x of lines(west, east)) pen.fillRect(Math.round(view.at([x, (north + south) / 2])[0]), 0, 1, view.height);
  for (const y of lines(south, north)) pen.fillRect(0, Math.round(view.at([(west + east) / 2, y])[1]), view.width, 1);
}

function outlineOf(pen, view, { outline, radius }) {
  if (radius) return circle(pen, ...view.at(outline[0]), radius * view.perMetre);
  trace(pen, outline.map(view.at));
  pen.closePath();
}

function ground(pen, view, labels) {
  if (mission().fence) {
    outlineOf(pen, view, { outline: mission().fence });
    stroke(pen, INK, 2, symbols.FENCE);
  }
  for (const [id, zone] of tables.zones) {
    outlineOf(pen, view, zone);
    if (zone.closed) symbols.zone(pen);
    else symbols.openZone(pen);
    labels.push({ text: zone.limits ? `${id} (${zone.limits})` : id, at: view.at(zone.outline[0]), gap: zone.radius * view.perMetre + 4, font: "700 12px", colour: BAD });
  }
}

/** Its claims; and if it is picked, its sector and its pads too. */
function airspace(pen, view, { id, colour }, isPicked) {
  const { sector, pads, claimed } = tables.airspace.get(id);
  for (const outline of [...(isPicked && sector ? [sector] : []), ...claimed]) {
    outlineOf(pen, view, { outline });
    symbols.held(pen, colour);
  }
  for (const pad of isPicked ? Object.values(pads) : []) {
    circle(pen, ...view.at(pad), Math.max(4, PAD_RADIUS * view.perMetre));
    stroke(pen, colour, 2);
  }
}

function traffic(pen, view, aircraft, labels) {
  const { name, at, height, velocity, near } = aircraft;
  if (near) {
    outlineOf(pen, view, { outline: [at], radius: mission().well_clear });
    stroke(pen, BAD, 1.5, symbols.LATER);
  }
  if (velocity) {
    trace(pen, [at, at.map((each, n) => each + COURSE_SHOWN * velocity[n])].map(view.at));
    stroke(pen, near ? BAD : INK, 2);
  }
  symbols.traffic(pen, ...view.at(at), aircraft);
  const label = { text: height === null ? name : `${name}, ${height} m`, at: view.at(at), gap: 13, font: "700 13px" };
  if (near) labels.unshift({ ...label, plate: BAD, needed: true });
  else labels.push(label);
}

function route(pen, view, vehicle, most) {
  const [onBoard, later] = [routeOf(vehicle), tables.later.get(vehicle.id).way];
  if (most === Infinity && later.length) {
    trace(pen, later.map(view.at));
    stroke(pen, `${vehicle.colour}90`, 1.2, symbols.LATER);
  }
  trace(pen, [vehicle.at, ...onBoard.slice(0, most)].map(view.at));
  stroke(pen, vehicle.colour, most === Infinity ? 2.4 : 1.5);
}

/** Gives the boxes that labels are to keep clear of. */
function targets(pen, view, vehicles, labels) {
  const [limits, inSight] = [ageLimits(), []];
  let highest = 0;
  for (const [id, { at, priority }] of tables.targets) {
    const [x, y] = view.at(at);
    highest = Math.max(highest, priority);
    if (x > 0 && y > 0 && x < view.width && y < view.height) inSight.push({ id, x, y, priority });
  }
  const watched = new Set(vehicles.map((each) => each.watching));
  const isDense = inSight.length > MANY_TARGETS;
  for (const { id, x, y, priority } of inSight) {
    const colour = symbols.targetColour(id, limits);
    const radius = (inSight.length > FEW_TARGETS ? 4 : 5.5) + 3.5 * Math.sqrt(priority / highest || 0);
    if (watched.has(id)) symbols.watched(pen, x, y, radius);
    else if (isDense) square(pen, Math.round(x), Math.round(y), colour, whyUnserved(id));
    else symbols.target(pen, x, y, radius, colour);
    if (!isDense && whyUnserved(id)) symbols.cross(pen, x, y, radius);
  }
  if (inSight.length > FEW_TARGETS) return [];
  for (const { id, x, y } of inSight.sort((a, b) => b.priority - a.priority || a.id.localeCompare(b.id))) {
    labels.push({ text: id, at: [x, y], gap: watched.has(id) ? 17 : 11, font: "12px" });
  }
  return inSight.map(({ x, y }) => boxAbout([x, y], 8));
}

function square(pen, x, y, colour, isUnserved) {
  pen.fillStyle = isUnserved ? "#c9604f" : "#66727d";
  if (isUnserved) {
    pen.fillRect(x - 2, y, 5, 1);
    pen.fillRect(x, y - 2, 1, 5);
  }
  if (colour !== PAPER) {
    pen.fillRect(x - 3, y - 3, 7, 7);
    pen.fillStyle = colour;
    pen.fillRect(x - 2, y - 2, 5, 5);
  } else if (!isUnserved) pen.fillRect(x - 1, y - 1, 3, 3);
}

const boxAbout = ([x, y], half) => [x - half, y - half, 2 * half, 2 * half];
const overlap = (a, b) => a[0] < b[0] + b[2] && b[0] < a[0] + a[2] && a[1] < b[1] + b[3] && b[1] < a[1] + a[3];

/** Each on the first free side of its place, and not at all if there is none. */
function write(pen, labels, taken) {
  Object.assign(pen, { textAlign: "left", textBaseline: "middle", lineWidth: 3.5, strokeStyle: PAPER });
  pen.setLineDash([]);
  for (const { text, at: [x, y], gap, font, colour = INK, plate, needed } of labels) {
    pen.font = `${font} ${FONT}`;
    const words = shortened(text, 26);
    const width = pen.measureText(words).width + (plate ? 8 : 2);
    const sides = [[x + gap, y - 8], [x - gap - width, y - 8], [x - width / 2, y + gap], [x - width / 2, y - gap - 16]];
    const boxes = sides.map((corner) => [...corner, width, 16]);
    const box = boxes.find((each) => !taken.some((other) => overlap(each, other))) ?? (needed && boxes[0]);
    if (!box) continue;
    taken.push(box);
    pen.fillStyle = plate ?? PAPER;
    if (plate) pen.fillRect(...box);
    else pen.strokeText(words, box[0] + 1, box[1] + 9);
    pen.fillStyle = plate ? PAPER : colour;
    pen.fillText(words, box[0] + (plate ? 4 : 1), box[1] + 9);
  }
}

function drawDraft(pen, view, { outline, radius }) {
  if (radius || outline.length > 1) {
    outlineOf(pen, view, { outline, radius });
    symbols.zone(pen, symbols.LATER);
  }
  for (const corner of outline) {
    symbols.target(pen, ...view.at(corner), 6, symbols.BLUE);
    circle(pen, ...view.at(corner), 11);
    stroke(pen, symbols.BLUE, 2);
  }
}
