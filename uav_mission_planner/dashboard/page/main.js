import { byId, setText } from "./dom.js";
import { isPlacing, place } from "./editor.js";
import { fleet, isLost, isShort, mission, revisits, status, tables, take } from "./flight.js";
import { toFlat } from "./geodesy.js";
import { inspect, inspectTarget, inspectVehicle, refreshInspector } from "./inspector.js";
import { connect, staleness } from "./link.js";
import { map, showMap, useTiles } from "./map.js";
import { tendQuestion } from "./orders.js";
import { showPanels } from "./panels.js";
import { useRelief } from "./relief.js";
import { showTimeline } from "./timeline.js";
import { showVehicles } from "./vehicles.js";
import { clock, firstFew } from "./words.js";

const CHECK_EVERY = 500; // ms
let [isDue, wasStale, isBroken] = [false, true, false];

function showHeader() {
  const { name, kind, simulated, duration, wind: [speed, from] } = mission();
  const { time, started, finished, seen } = status();
  document.title = name || "UAV mission";
  setText(byId("name"), document.title);
  const about = [simulated ? "SIMULATION" : "REAL FLIGHT", kind, speed && `wind ${speed} m/s from ${from}°`];
  setText(byId("about"), about.filter(Boolean).join(" · "));
  setText(byId("clock"), started ? `${clock(time)}${duration ? ` / ${clock(duration)}` : ""}` : "Not started");
  const progress = `${seen} of ${tables.targets.size} ${revisits() ? "seen" : "done"}`;
  setText(byId("progress"), finished ? `Nothing left to fly · ${progress}` : progress);
}

function troubles() {
  const [lost, short] = [isLost, isShort].map((test) => fleet().filter(test));
  const names = (vehicles) => firstFew(vehicles.map((each) => each.id));
  const traffic = [...tables.traffic.values()].filter((each) => each.near).map((each) => each.name);
  return [
    traffic.length && `Traffic: ${firstFew(traffic)}.`,
    lost.length === 1 && `${lost[0].id} is ${lost[0].activity}: ${lost[0].detail}.`,
    lost.length > 1 && `Silent or taken over: ${names(lost)}.`,
    short.length && `Too little charge to land with the reserve: ${names(short)}.`,
  ].filter(Boolean).join(" ");
}

/** Hold and Recall are never disabled: to try them can do no harm. */
function showFreshness() {
  const stale = isBroken ? ["Fault", "This page has failed, and may be wrong. Load it again, or use the terminal."] : staleness();
  const isStale = Boolean(stale) || !mission();
  const banner = stale?.[1] ?? (mission() ? troubles() : "");
  document.body.classList.toggle("stale", isStale);
  setText(byId("link"), stale?.[0] ?? "● Live");
  setText(byId("banner"), banner);
  byId("banner").hidden = !banner;
  byId("start").disabled = isStale || status().started;
  byId("resume").disabled = isStale || !fleet().some((each) => each.stopped);
  for (const id of ["add-target", "add-zone", "replan"]) byId(id).disabled = isStale;
  tendQuestion(isStale);
  if (isStale !== wasStale) showSoon();
  wasStale = isStale;
}

function show() {
  isDue = false;
  if (!mission()) return;
  try {
    showMap();
    showTimeline();
    showHeader();
    showVehicles(wasStale, inspectVehicle);
    showPanels(inspectTarget);
    refreshInspector();
    isBroken = false;
  } catch (error) {
    isBroken = true;
    throw error;
  }
}

function showSoon() {
  if (!isDue) requestAnimationFrame(show);
  isDue = true;
}

connect(({ changes, tiles, relief }, isWhole) => {
  take(changes, isWhole);
  useTiles(tiles);
  useRelief(relief, showSoon);
  showFreshness();
  if (Object.keys(changes).length) showSoon();
});
map.on("click", ({ latlng }) => mission() && (isPlacing() ? (map.closePopup(), place(toFlat(latlng))) : inspect(latlng)));
setInterval(showFreshness, CHECK_EVERY);
addEventListener("resize", showSoon);
