// A lane for each vehicle: what it has done, and what it is to do. Only lanes in sight are drawn.

import { byId, fillLegend, surface } from "./dom.js";
import { fleet, mission, status, tables } from "./flight.js";
import { BAD, FONT, INK, PAPER, hatch } from "./symbols.js";
import { clock, shortened } from "./words.js";

const [LANE, AXIS, NAMES] = [24, 22, 76]; // px
const WIDEST = 3600; // s; a longer mission scrolls by
const TICKS = [30, 60, 120, 300, 600, 900, 1800];
const LOOKS = {
  flying: { name: "Flown", colour: "#5d9be0" },
  planned: { name: "Planned", colour: "#d3e4f7", edge: "#3f79bd" },
  observing: { name: "Observing", colour: "#123a6b", text: PAPER },
  swap: { name: "Swap", colour: "#ffc933", edge: "#7a5900" },
  held: { name: "Held", colour: PAPER, lines: INK, edge: INK },
  silent: { name: "Silent or taken over", colour: BAD, lines: PAPER },
};
const ALIKE = { "awaiting swap": "swap", "taken over": "silent" };
const [lanes, canvas] = [byId("lanes"), document.querySelector("#lanes canvas")];

function bar(pen, look, x, y, width, height) {
  for (const paint of [look.colour, look.lines && hatch(pen, look.lines)].filter(Boolean)) {
    pen.fillStyle = paint;
    pen.fillRect(x, y, width, height);
  }
  pen.strokeStyle = look.edge ?? look.colour;
  pen.strokeRect(x + 0.5, y + 0.5, width - 1, height - 1);
}

function spansAhead({ id, lands_at: landsAt, swap_at: station, swaps_at: swapsAt, activity }, now) {
  const onBoard = tables.on_board.get(id);
  const sortie = onBoard.length || landsAt === null ? onBoard : [["flying", now, landsAt]];
  const at = activity === "awaiting swap" ? null : (swapsAt ?? landsAt);
  const swap = station && at !== null ? [["swap", at, at + tables.preflight.get(id).swap_time, station]] : [];
  return [...sortie, ...swap, ...tables.later.get(id).spans]
    .filter(([, , end]) => end > now)
    .map(([what, start, end, where]) => ({ what: what === "flying" ? "planned" : what, start: Math.max(now, start), end, where }));
}

function drawSpan(pen, { what, start, end, where }, x, top) {
  const look = LOOKS[ALIKE[what] ?? what];
  const [left, right] = [Math.max(NAMES, Math.round(x(start))), Math.round(x(end))];
  if (right < NAMES) return;
  bar(pen, look, left, top + 3, Math.max(2, right - left), LANE - 6);
  if (where && what !== "planned" && pen.measureText(where).width + 6 < right - left) {
    pen.fillStyle = look.text ?? INK;
    pen.fillText(where, left + 3, top + LANE / 2 + 1);
  }
}

function drawAxis(pen, x, from, to, width, height) {
  pen.fillStyle = PAPER;
  pen.fillRect(0, 0, width, AXIS);
  const tick = TICKS.find((seconds) => x(seconds) - x(0) > 60) ?? WIDEST;
  pen.textAlign = "center";
  for (let time = Math.ceil(from / tick) * tick; time <= to; time += tick) {
    pen.fillStyle = "#14202b22";
    pen.fillRect(Math.round(x(time)), AXIS - 4, 1, height);
    pen.fillStyle = "#46535f";
    pen.fillText(clock(time), x(time), 9);
  }
  pen.fillStyle = INK;
  pen.fillRect(Math.round(x(status().time)) - 1, AXIS - 6, 2, height);
}

export function showTimeline() {
  const [vehicles, now] = [fleet(), status().time];
  canvas.parentNode.style.height = `${AXIS + LANE * vehicles.length}px`;
  const [width, height] = [lanes.clientWidth, lanes.clientHeight];
  canvas.style.height = `${height}px`;
  const spans = new Map(vehicles.map((each) => [each.id, spansAhead(each, now)]));
  for (const span of tables.past.values()) spans.get(span.vehicle).push({ ...span, end: span.end ?? now });
  const last = [...spans.values()].flat().reduce((most, span) => Math.max(most, span.end), Math.max(now, mission().duration ?? 300));
  const from = Math.max(0, Math.min(now - WIDEST / 4, last - WIDEST));
  const to = Math.min(from + WIDEST, Math.ceil(last / 60) * 60);
  const x = (time) => NAMES + ((time - from) / (to - from)) * (width - NAMES - 22);
  const pen = surface(canvas, width, height);
  Object.assign(pen, { font: `12px ${FONT}`, textAlign: "left", textBaseline: "middle" });
  vehicles.forEach(({ id }, n) => {
    const top = AXIS + n * LANE - lanes.scrollTop;
    if (top < 0 || top > height) return;
    pen.fillStyle = INK;
    pen.fillText(shortened(id, 11), 0, top + LANE / 2 + 1, NAMES - 6);
    for (const span of spans.get(id)) drawSpan(pen, span, x, top);
  });
  drawAxis(pen, x, from, to, width, height);
}

fillLegend(byId("timeline-legend"), Object.values(LOOKS).map((look) => [look.name, (pen) => bar(pen, look, -9, -6, 18, 12)]));
lanes.onscroll = showTimeline;
