// How each thing looks, on the map and in its legend. Ages differ in lightness, states in shape.

import { ageLimits, ageOf, mission, policy, revisits, tables } from "./flight.js";
import { lapse } from "./words.js";

export const [INK, PAPER, BAD, BLUE] = ["#14202b", "#ffffff", "#b3200e", "#0b57b0"];
export const FONT = getComputedStyle(document.documentElement).fontFamily;
export const [LATER, FENCE] = [[5, 6], [12, 4, 2, 4]];
const AGES = ["#fff3b0", "#fdb94a", "#e0601c", "#70130c"];
const [DONE, UNDER_WAY] = ["#00795c", "#fdb94a"];

/** Strokes the present path. */
export function stroke(pen, colour, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.setLineDash(dashes);
  pen.stroke();
}

export function fill(pen, colour) {
  pen.fillStyle = colour;
  pen.fill();
}

export function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

export function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

export function targetColour(id, limits) {
  if (!revisits()) return tables.seen.has(id) ? DONE : PAPER;
  const age = ageOf(id);
  return age === null ? PAPER : AGES[limits.filter((limit) => age >= limit).length];
}

export function target(pen, x, y, radius, colour) {
  circle(pen, x, y, radius);
  fill(pen, colour);
  stroke(pen, INK, radius > 4 ? 1.4 : 0.7);
  if (colour === PAPER) {
    circle(pen, x, y, radius / 3);
    fill(pen, INK);
  } else if (colour === DONE) {
    trace(pen, [[-0.5, 0], [-0.1, 0.4], [0.5, -0.35]].map(([a, b]) => [x + a * radius, y + b * radius]));
    stroke(pen, PAPER, radius / 4);
  }
}

export function watched(pen, x, y, radius) {
  target(pen, x, y, radius, UNDER_WAY);
  circle(pen, x, y, 1.7 * radius);
  stroke(pen, INK, 2);
}

export function cross(pen, x, y, radius) {
  trace(pen, [[x - radius, y - radius], [x + radius, y + radius], [x, y], [x - radius, y + radius], [x + radius, y - radius]]);
  stroke(pen, PAPER, radius / 1.5);
  stroke(pen, BAD, radius / 2.8);
}

export function station(pen, x, y, isOpen) {
  pen.beginPath();
  pen.rect(x - 9, y - 9, 18, 18);
  fill(pen, isOpen ? INK : "#8b959e");
  Object.assign(pen, { fillStyle: PAPER, font: `700 13px ${FONT}`, textAlign: "center", textBaseline: "middle" });
  pen.fillText("H", x, y + 1);
  if (!isOpen) cross(pen, x, y, 10);
}

/** An arrow in the air, and a diamond on the ground. Hollow if it is not ours to command. */
export function vehicle(pen, x, y, { colour, heading = 0, aloft = true, lost = false, size = 12 }) {
  const shape = aloft ? [[1.1, 0], [-0.8, 0.8], [-0.35, 0], [-0.8, -0.8]] : [[0.7, 0], [0, 0.7], [-0.7, 0], [0, -0.7]];
  const [c, s] = [size * Math.cos(aloft ? heading : 0), size * Math.sin(aloft ? heading : 0)];
  trace(pen, shape.map(([a, b]) => [x + a * c - b * s, y + a * s + b * c]));
  pen.closePath();
  stroke(pen, lost ? BAD : PAPER, 4);
  fill(pen, lost ? PAPER : colour);
}

/** Another aircraft, as a rotor. Hollow while its place is old, or it is parked. */
export function traffic(pen, x, y, { near = true, stale = false, parked = false }) {
  const [colour, isHollow] = [near ? BAD : INK, stale || parked];
  circle(pen, x, y, 9);
  fill(pen, isHollow ? PAPER : colour);
  stroke(pen, isHollow ? colour : PAPER, 2);
  trace(pen, [[x - 6, y], [x + 6, y], [x, y], [x, y - 6], [x, y + 6]]);
  stroke(pen, isHollow ? colour : PAPER, 2);
}

const hatches = new Map();

export function hatch(pen, colour) {
  if (!hatches.has(colour)) {
    const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 }).getContext("2d");
    trace(tile, [[0, 8], [8, 0]]);
    stroke(tile, colour, 1.2);
    hatches.set(colour, pen.createPattern(tile.canvas, "repeat"));
  }
  return hatches.get(colour);
}

/** Paints the present path. */
export function zone(pen, dashes = []) {
  fill(pen, hatch(pen, "#b3200e90"));
  stroke(pen, BAD, 2, dashes);
}

/** One that does not hold now, or not at the heights that are flown. */
export const openZone = (pen) => stroke(pen, BAD, 1.5, LATER);

let stripes = null;

/** As formats/relief.py has it within the picture. */
export function unknownGround(pen) {
  if (!stripes) {
    const tile = Object.assign(document.createElement("canvas"), { width: 12, height: 12 }).getContext("2d");
    tile.fillStyle = "#fff";
    tile.fillRect(0, 0, 12, 12);
    for (const shift of [-12, 0, 12]) {
      trace(tile, [[shift - 6, -6], [shift + 18, 18]]);
      stroke(tile, "#c4aede", 3);
    }
    stripes = tile.canvas;
  }
  pen.fillStyle = pen.createPattern(stripes, "repeat");
  pen.fill();
}

/** Airspace that one vehicle holds. */
export function held(pen, colour) {
  pen.globalAlpha = 0.12;
  fill(pen, colour);
  pen.globalAlpha = 1;
  stroke(pen, colour, 1);
}

export function legend(hasRelief) {
  const dot = (colour) => (pen) => target(pen, 0, 0, 7, colour);
  const line = (...how) => (pen) => (trace(pen, [[-11, 0], [11, 0]]), stroke(pen, ...how));
  const limits = ageLimits().map(lapse);
  const ages = [`Seen < ${limits[0]} ago`, `< ${limits[1]}`, `< ${limits[2]}`, "Longer"];
  return [
    ...(revisits() ? ages.map((name, n) => [name, dot(AGES[n])]) : [["Done", dot(DONE)]]),
    [revisits() ? "Not yet" : "To do", dot(PAPER)],
    ...(!policy().dwell ? [] : [["Being observed", (pen) => watched(pen, 0, 0, 5.5)]]),
    ["Unserved", (pen) => cross(pen, 0, 0, 7)],
    ["Station", (pen) => station(pen, 0, 0, true)],
    ["No-fly", (pen) => (circle(pen, 0, 0, 8), zone(pen))],
    ...([...tables.zones.values()].some((each) => !each.closed) ? [["Not in force", (pen) => (circle(pen, 0, 0, 8), openZone(pen))]] : []),
    ...(mission().fence ? [["Fence", line(INK, 2, FENCE)]] : []),
    ...(hasRelief ? [["Unknown ground", (pen) => (circle(pen, 0, 0, 9), unknownGround(pen))]] : []),
    ["Held by a vehicle", (pen) => (circle(pen, 0, 0, 8), held(pen, BLUE))],
    ["Traffic", (pen) => traffic(pen, 0, 0, {})],
    ["On board", line(BLUE, 2.5)],
    ["Later", line(BLUE, 1.5, LATER)],
  ];
}
