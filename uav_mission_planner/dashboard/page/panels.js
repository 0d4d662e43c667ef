// Alerts, batteries, the plan's reasons and the log.

import { byId, fillList, setText } from "./dom.js";
import { fleet, mission, newest, status, tables, whyUnserved } from "./flight.js";
import { askIfParked } from "./orders.js";
import { bringCardIntoSight } from "./vehicles.js";
import { clock, percent } from "./words.js";

const LEVELS = ["", "warning", "error"];
const MOST = { swaps: 5, plans: 3, unserved: 50, log: 60, traffic: 5 };
const cleared = new Set();
let alerts = [];

function noticeRow([level, time, text]) {
  return { className: LEVELS[level], cells: [clock(time), level ? `${LEVELS[level]}: ${text}` : text] };
}

function showNotices() {
  const notices = newest(tables.notices).map(([, notice]) => notice);
  // By their content, since a dashboard that starts again numbers them anew.
  alerts = notices.filter((notice) => notice[0] && !cleared.has(`${notice}`));
  fillList(byId("alerts"), alerts.toSorted((a, b) => b[0] - a[0]).map(noticeRow));
  setText(byId("alert-count"), `${alerts.length || ""}`);
  byId("acknowledge").disabled = !alerts.length;
  fillList(byId("log"), notices.slice(0, MOST.log).map(noticeRow));
}

/** Most of it is off the map, so the nearest are listed too. */
function showTraffic() {
  const away = ({ at }) => Math.min(...[...tables.stations.values()].map((each) => Math.hypot(at[0] - each.at[0], at[1] - each.at[1])));
  const nearest = [...tables.traffic.values()].sort((a, b) => b.near - a.near || away(a) - away(b)).slice(0, MOST.traffic);
  const trafficRow = (each) => {
    const mayBeParked = each.lingers && !each.parked;
    const state = each.parked ? "parked" : mayBeParked ? "still; tap if it is parked" : each.stale && "not heard";
    const height = each.height === null ? "height unknown" : `${each.height} m up`;
    return {
      className: each.near ? "due" : "",
      cells: [each.name, [`${(away(each) / 1000).toFixed(1)} km`, height, state].filter(Boolean).join(", ")],
      onclick: mayBeParked ? () => askIfParked(each.name) : null,
    };
  };
  byId("traffic-panel").hidden = !nearest.length;
  fillList(byId("traffic"), nearest.map(trafficRow));
}

function swapsOf({ id, activity, battery, swap_at: station, swaps_at: swapsAt, lands_at: landsAt }) {
  const planned = tables.later.get(id).spans.filter(([what]) => what === "swap");
  const swaps = planned.map(([, at, , where]) => ({ id, at, station: where }));
  if (activity === "awaiting swap") swaps.push({ id, at: -Infinity, station, battery });
  else if (station && (swapsAt ?? landsAt) !== null) swaps.push({ id, at: swapsAt ?? landsAt, station, battery });
  return swaps;
}

function showBatteries() {
  const rows = [...tables.stations].sort().map(([id, { spares, open }]) => {
    const held = Object.entries(spares).map(([type, count]) => `${count} × ${type}`);
    return { cells: [id, open ? held.join(", ") || "none" : "closed"] };
  });
  fillList(byId("stations"), rows);
  const batteryRow = ([name, { station, charge, state }]) => ({ cells: [`${name} at ${station}`, `${percent(charge)}, ${state}`] });
  fillList(byId("batteries"), [...tables.batteries].sort(([, a], [, b]) => b.charge - a.charge).map(batteryRow));
  const next = fleet().flatMap(swapsOf).sort((a, b) => a.at - b.at).slice(0, MOST.swaps);
  const swapRow = ({ id, at, station, battery }) => ({
    className: at === -Infinity ? "due" : "",
    cells: [`${battery ? `${battery} into ` : ""}${id} at ${station}`, at === -Infinity ? "now" : `in ${clock(Math.max(0, at - status().time))}`],
    onclick: () => bringCardIntoSight(id),
  });
  fillList(byId("swaps"), next.map(swapRow));
}

function showPlan(onPick) {
  byId("ending").hidden = !(status().started && mission().has_chargers);
  byId("extend").hidden = mission().duration === null;
  const plans = newest(tables.plans).slice(0, MOST.plans);
  fillList(byId("plans"), plans.map(([, [time, reason]]) => ({ cells: [clock(time), reason] })));
  const unserved = [...tables.unserved.keys()].filter(whyUnserved);
  const rows = unserved.slice(0, MOST.unserved).map((id) => ({ cells: [id, whyUnserved(id)], onclick: () => onPick(id) }));
  fillList(byId("unserved"), rows);
  const rest = unserved.length > rows.length ? "; tap a cross on the map for the rest" : "";
  setText(byId("unserved-count"), `${unserved.length || ""}${rest}`);
}

export function showPanels(onPickTarget) {
  showNotices();
  showTraffic();
  showBatteries();
  showPlan(onPickTarget);
}

byId("acknowledge").onclick = () => {
  alerts.forEach((notice) => cleared.add(`${notice}`));
  showNotices();
};
