// A card for each vehicle. Cards are made once, so that no button goes away under a finger.

import { byId, fillList, setText } from "./dom.js";
import { fleet, isShort, mission, status, tables } from "./flight.js";
import { askToConfirmSwap, askToResume, command } from "./orders.js";
import { hasRelief } from "./relief.js";
import { capital, percent } from "./words.js";

const CHECK_CLASSES = { passed: "passed", unknown: "note", failed: "failed", blocking: "failed" };
const RESUMABLE = ["taken over", "awaiting go"];
const PARTS = "name height state detail level needed charge needs checks hold-one recall-one resume-one swap-one";
let [cards, started] = [new Map(), null];

function makeCard({ id, colour }, onPick) {
  const root = byId("vehicle").content.firstElementChild.cloneNode(true);
  const card = Object.fromEntries(PARTS.split(" ").map((name) => [name, root.querySelector(`.${name}`)]));
  root.style.setProperty("--own", colour);
  setText(card.name, id);
  card.name.parentNode.onclick = () => onPick(id);
  card["hold-one"].onclick = () => command("hold", id);
  card["recall-one"].onclick = () => command("recall", id);
  card["resume-one"].onclick = () => askToResume(id);
  card["swap-one"].onclick = () => askToConfirmSwap(id);
  return { ...card, root, preflight: root.querySelector("details") };
}

function checksOf(vehicle) {
  const { heard, blockers, warnings, checks, failsafes, payloads, layer, type, mode } = tables.preflight.get(vehicle.id);
  const rows = (className, ...texts) => texts.map((text) => ({ className, cells: [capital(text)] }));
  const isHeard = heard && vehicle.activity !== "silent";
  return [
    ...(mission().has_payloads ? rows("note", `payloads: ${payloads.join(", ") || "none"}`) : []),
    ...(isHeard ? rows("passed", `heard, in ${mode} mode`) : rows("failed", "not heard")),
    ...(isHeard ? rows("failed", ...blockers.filter((text) => !checks.some((check) => check[1] === text))) : []),
    ...(vehicle.activity === "ready" ? rows("passed", "position fix, on its pad") : []),
    ...rows("note", ...warnings),
    ...(isHeard ? checks : []).flatMap(([result, text]) => rows(CHECK_CLASSES[result], result === "unknown" ? `unknown: ${text}` : text)),
    ...rows("", ...failsafes),
    ...rows("", `type ${type}, flies at ${layer} m${hasRelief() ? " above the ground" : ""}`),
    ...rows("", holdings(tables.airspace.get(vehicle.id))),
  ];
}

function holdings({ sector, pads, claims }) {
  const stations = Object.keys(pads).join(", ") || "no station";
  const own = `holds ${sector ? "a sector of that layer" : "that layer"}, and a pad at ${stations}`;
  return [own, ...claims.map((purpose) => `the airspace where it ${purpose}`)].join("; ");
}

function whatItNeeds({ needs, aloft, activity, station }, short) {
  if (activity === "silent") return "when last heard";
  if (!aloft) return station ? `at ${station}` : "";
  if (needs === null) return "no way home is known";
  return `${short ? "SHORT: " : ""}needs ${percent(needs)} to get home`;
}

function heightOf({ aloft, activity, clearance = null }) {
  if (!aloft || activity === "silent") return "";
  if (clearance !== null) return `${Math.round(clearance)} m above ground`;
  return hasRelief() ? "over unknown ground" : "";
}

function update(card, vehicle, isStale) {
  const { activity, charge, needs, stopped } = vehicle;
  if (card.root.dataset.activity !== activity) card.root.dataset.activity = activity;
  card.root.classList.toggle("short", isShort(vehicle));
  setText(card.state, capital(activity));
  setText(card.height, heightOf(vehicle));
  setText(card.detail, vehicle.detail);
  setText(card.charge, charge === null ? "charge unknown" : percent(charge));
  setText(card.needs, whatItNeeds(vehicle, isShort(vehicle)));
  card.level.style.width = `${Math.round(100 * (charge ?? 0))}%`;
  card.needed.style.width = `${Math.min(100, Math.round(100 * (needs ?? mission().reserve)))}%`;
  card["swap-one"].hidden = activity !== "awaiting swap" || stopped;
  card["resume-one"].hidden = !card["swap-one"].hidden;
  card["swap-one"].disabled = isStale;
  card["resume-one"].disabled = isStale || !(stopped || RESUMABLE.includes(activity));
  card["resume-one"].classList.toggle("go", activity === "awaiting go");
  setText(card["resume-one"], activity === "awaiting go" ? "Give the go" : "Resume");
  fillList(card.checks, checksOf(vehicle));
}

export const bringCardIntoSight = (id) => cards.get(id).root.scrollIntoView({ block: "nearest" });

export function showVehicles(isStale, onPick) {
  const vehicles = fleet();
  if (vehicles.length !== cards.size || vehicles.some(({ id }) => !cards.has(id))) {
    cards = new Map(vehicles.map((vehicle) => [vehicle.id, makeCard(vehicle, onPick)]));
    byId("vehicles").replaceChildren(...[...cards.values()].map((card) => card.root));
  }
  if (started !== status().started) {
    started = status().started;
    cards.forEach((card) => (card.preflight.open = !started));
  }
  for (const vehicle of vehicles) update(cards.get(vehicle.id), vehicle, isStale);
  const ready = vehicles.filter((each) => (started ? each.aloft : each.activity === "ready")).length;
  setText(byId("fleet-count"), `${ready} of ${vehicles.length} ${started ? "in the air" : "ready"}`);
}
