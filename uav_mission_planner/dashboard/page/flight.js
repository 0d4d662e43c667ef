// The page's copy of the tables of executive/reporting/tables.py.

import { KINDS } from "./kinds.js";

const TABLES = "flight stations batteries zones targets seen unserved plans vehicles preflight airspace routes later on_board past traffic notices";
const VEHICLE_COLOURS = ["#0b57b0", "#00795c", "#a2339b", "#3d4752", "#0a8fc2", "#5b3fd1"];
// The guard turns a vehicle home when its charge is just what it needs, so that is no alarm yet.
const SHORT_BY = 0.02;
const ROUND_AGES = [30, 60, 120, 300, 600, 1800, 3600];

export const tables = Object.fromEntries(TABLES.split(" ").map((name) => [name, new Map()]));
export const mission = () => tables.flight.get("mission");
export const status = () => tables.flight.get("status");

export function take(changes, isWhole) {
  if (isWhole) Object.values(tables).forEach((table) => table.clear());
  for (const name of Object.keys(tables)) {
    for (const [key, row] of Object.entries(changes[name] ?? {})) {
      if (row === null) tables[name].delete(key);
      else tables[name].set(key, row);
    }
  }
}

export const fleet = () =>
  mission().fleet.map((id, n) => ({ id, colour: VEHICLE_COLOURS[n % VEHICLE_COLOURS.length], ...tables.vehicles.get(id) }));

export const isLost = (vehicle) => vehicle.activity === "silent" || vehicle.activity === "taken over";

export const isShort = ({ aloft, activity, needs, charge }) =>
  aloft && activity !== "silent" && needs !== null && charge !== null && charge < needs - SHORT_BY;

/** The stops of the sortie on board that are still to come, each [x, y, height, target]. */
export const routeOf = (vehicle) => (vehicle.legs_left ? tables.routes.get(vehicle.id).slice(-vehicle.legs_left) : []);

export const policy = () => KINDS[mission().kind];

/** Whether targets are seen again and again, and so go stale. */
export const revisits = () => Boolean(policy().revisits);

/** The ages at which a target's colour changes. */
export function ageLimits() {
  const span = Math.min(mission().endurance, mission().duration ?? Infinity);
  const unit = ROUND_AGES.findLast((age) => age <= span / 4) ?? ROUND_AGES[0];
  return [unit, 2 * unit, 4 * unit];
}

/** Seconds since it was seen; null if it never was. */
export function ageOf(id) {
  const [seen, before] = [tables.seen.get(id), tables.targets.get(id).last_seen];
  if (seen) return status().time - seen[0];
  return before ? status().time + before : null;
}

/** A task that is done is left out of later plans, which is no news. */
export const whyUnserved = (id) =>
  tables.targets.has(id) && (revisits() || !tables.seen.has(id)) ? tables.unserved.get(id) : undefined;

/** Pairs of a number and a row, newest first. */
export const newest = (table) => [...table].map(([key, row]) => [Number(key), row]).sort((a, b) => b[0] - a[0]);
