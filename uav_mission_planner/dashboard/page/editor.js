// Adds a target or a no-fly zone. The planner judges it, and its refusal is shown as it came.

import { byId, element, setText } from "./dom.js";
import { mission, policy, revisits, tables } from "./flight.js";
import { inWords, toGlobe } from "./geodesy.js";
import { send } from "./link.js";
import { map, marked, showMap } from "./map.js";
import { showAnswer } from "./orders.js";

const [form, refusal] = [byId("editor"), byId("editor-refusal")];
const TOOLS = { target: byId("add-target"), zone: byId("add-zone") };
let [tool, corners] = [null, []];

export const isPlacing = () => tool !== null;

function field(name, label, value, options = { type: "number", step: "any", min: 0 }) {
  return element("label", "", label, Object.assign(element("input"), options, { name, value }));
}

function nameField(stem, taken) {
  let number = 1;
  while (taken.has(`${stem}-${number}`)) number++;
  return field("name", "Name", `${stem}-${number}`, { required: true, autocomplete: "off", autocapitalize: "none" });
}

const highestPriority = () => [...tables.targets.values()].reduce((most, each) => Math.max(most, each.priority), 1);

function targetFields() {
  const { sensors } = mission();
  const { dwell, hasValue } = policy();
  const choice = element("select", "", new Option("any", ""), ...sensors.map((name) => new Option(name, name)));
  return [
    nameField("target", tables.targets),
    revisits() && field("priority", "Priority", highestPriority()),
    hasValue && field("worth", "Value", 50),
    dwell && field("dwell", "Dwell, s", dwell),
    dwell && sensors.length && element("label", "", "Sensor", Object.assign(choice, { name: "sensor" })),
    hasValue && field("alt", "Height, m", ""),
    !revisits() && field("opens", "Not before minute", ""),
    !revisits() && field("closes", "Done by minute", ""),
  ].filter(Boolean);
}

function targetDetails({ priority, worth, dwell, alt, sensor, opens, closes }) {
  const { duration } = mission();
  const number = (text) => (text ? Number(text) : undefined);
  const details = { x: corners[0][0], y: corners[0][1], priority: number(priority), dwell: number(dwell), alt: number(alt) };
  if (opens || closes) details.window = [60 * opens, closes ? 60 * closes : duration];
  if (!sensor) details.value = number(worth);
  else details.sensors = policy().wanted(sensor, number(worth));
  return details;
}

function zoneFields() {
  return [
    nameField("zone", tables.zones),
    field("radius", "Radius, m", 30),
    field("floor", "Floor, m", ""),
    field("ceiling", "Ceiling, m", ""),
    field("begins", "From minute", ""),
    field("ends", "Until minute", ""),
  ];
}

function zoneDetails({ radius, floor, ceiling, begins, ends }) {
  const places = corners.map(([x, y]) => ({ x, y }));
  const number = (text, unit = 1) => (text ? unit * text : undefined);
  const limits = { floor: number(floor), ceiling: number(ceiling), from: number(begins, 60), until: number(ends, 60) };
  return { ...(places.length > 1 ? { polygon: places } : { ...places[0], radius: Number(radius) }), ...limits };
}

function hint() {
  if (tool === "target") {
    const urgent = revisits() ? ` From priority ${highestPriority()} on, a vehicle turns to it in mid-sortie.` : "";
    return `At ${inWords(corners[0])}.${urgent}`;
  }
  const shape = corners.length > 1 ? `${corners.length} corners.` : `Round ${inWords(corners[0])}. Tap more corners for a polygon.`;
  return `${shape} It holds at every height until it is removed, unless you say otherwise.`;
}

function showDraft() {
  const isCircle = tool === "zone" && corners.length < 2;
  marked.draft = corners.length ? { outline: corners, radius: isCircle ? Math.max(0, form.elements.radius.value) : 0 } : null;
  // Not before the first tap, so that the form hides no part of the map that may be meant.
  form.hidden = !corners.length;
  if (corners.length) form.classList.toggle("on-the-left", toGlobe(corners[0]).lng > map.getCenter().lng);
  if (tool === "zone") form.elements.radius.disabled = !isCircle;
  if (corners.length) setText(byId("editor-hint"), hint());
  byId("editor-add").disabled = corners.length === 2;
  byId("map").classList.toggle("placing", isPlacing());
  for (const [name, button] of Object.entries(TOOLS)) button.setAttribute("aria-pressed", name === tool);
  showMap();
}

/** With no tool, it ends what was begun. */
export function begin(chosen = null, place = null) {
  [tool, corners, refusal.hidden] = [chosen, place ? [place] : [], true];
  if (tool) {
    setText(byId("editor-title"), tool === "zone" ? "New no-fly zone" : "New target");
    const fields = tool === "zone" ? zoneFields() : targetFields();
    byId("editor-fields").replaceChildren(...fields);
    if (!place) showAnswer("Tap the map where it is.", "done");
  }
  showDraft();
}

export function place(at) {
  if (!corners.length) byId("answer").hidden = true;
  corners = tool === "zone" ? [...corners, at] : [at];
  showDraft();
}

form.oninput = showDraft;
form.onsubmit = async (event) => {
  event.preventDefault();
  const typed = Object.fromEntries(new FormData(form));
  const [name, details] = tool === "zone" ? ["add_no_fly", zoneDetails(typed)] : ["add_target", targetDetails(typed)];
  const { done, text } = await send({ event: name, details: { id: typed.name, ...details } });
  if (done) {
    begin();
    showAnswer(`Added ${typed.name}`, "done");
  } else {
    setText(refusal, `Not added: ${text}`);
    refusal.hidden = false;
    refusal.scrollIntoView({ block: "nearest" });
  }
};
byId("editor-cancel").onclick = () => begin();
for (const [name, button] of Object.entries(TOOLS)) button.onclick = () => begin(tool === name ? null : name);
