// The operator's commands. What may arm is asked about first; what stops never is.

import { byId, element, setText } from "./dom.js";
import { fleet, mission, status, tables } from "./flight.js";
import { send } from "./link.js";
import { capital, firstFew, percent } from "./words.js";

const SHOWN_FOR = { done: 3000, refused: 12000 }; // ms
const [question, answerLine] = [byId("question"), byId("answer")];
let [answerTimer, stillApplies] = [null, null];

export function showAnswer(text, outcome) {
  clearTimeout(answerTimer);
  setText(answerLine, text);
  Object.assign(answerLine, { hidden: false, className: outcome ?? "" });
  if (outcome) answerTimer = setTimeout(() => (answerLine.hidden = true), SHOWN_FOR[outcome]);
}

async function give(order, name) {
  showAnswer(`${name} …`);
  const { done, text } = await send(order);
  showAnswer(done ? capital(text) : `${name} failed: ${text}`, done ? "done" : "refused");
}

export function command(verb, vehicle = "") {
  question.hidden = true;
  return give({ verb, vehicle }, `${capital(verb.replace("_", " "))} ${vehicle}`.trim());
}

/** Not modal, so that Hold and Recall stay one tap away. */
function ask(title, lines, yes, act, applies = () => true) {
  setText(byId("question-title"), title);
  setText(byId("question-yes"), yes);
  byId("question-lines").replaceChildren(...lines.map((line) => element("li", "", line)));
  byId("question-yes").onclick = (event) => {
    // The second half of a double tap is no confirmation.
    if (event.detail > 1) return;
    question.hidden = true;
    act();
  };
  [question.hidden, stillApplies] = [false, applies];
  byId("question-no").focus();
}

/** A question must not outlive what it was about. */
export function tendQuestion(isStale) {
  if (!question.hidden && (isStale || !stillApplies())) question.hidden = true;
}

const fittings = () =>
  mission().has_payloads
    ? mission().fleet.map((id) => `${id} carries ${tables.preflight.get(id).payloads.join(", ") || "no payload"}.`)
    : [];

export function askToStart() {
  const late = fleet().filter((each) => each.activity !== "ready").map((each) => each.id);
  const fitted = fittings();
  const lines = ["Aircraft may arm and take off at once. Is everyone clear of the pads?", ...fitted];
  if (late.length) lines.push(`Not ready, and will take off as soon as they are: ${firstFew(late)}.`);
  ask("Start the mission?", lines, "Arm and start", () => command("start"), () => `${fittings()}` === `${fitted}`);
}

export function askToResume(id = "") {
  const lines = [`${id || "Any aircraft on the ground"} may arm and take off at once. Is everyone clear?`];
  if (tables.vehicles.get(id)?.aloft) lines[0] = `${id} goes back to work.`;
  if (tables.vehicles.get(id)?.activity === "taken over") lines.push("This takes it back from its pilot.");
  ask(`Resume ${id || "the fleet"}?`, lines, "Resume and fly", () => command("resume", id));
}

export function askToConfirmSwap(id) {
  const { battery, charge, station } = tables.vehicles.get(id);
  const reads = charge === null ? "unknown" : percent(charge);
  const lines = [`It is at ${station}, and its charge last read ${reads}.`, "It may arm at once. Is the battery in, and everyone clear?"];
  const waits = () => tables.vehicles.get(id).activity === "awaiting swap";
  ask(battery ? `Is ${battery} in ${id}?` : `Has ${id} a fresh battery?`, lines, "Battery in, all clear", () => command("confirm_swap", id), waits);
}

export function askToRemove(id) {
  const remove = () => give({ event: "remove_target", details: { id } }, `Remove ${id}`);
  ask(`Remove ${id}?`, ["It is not visited again."], "Remove it", remove);
}

export function askToRemoveZone(id) {
  const remove = () => give({ event: "remove_no_fly", details: { id } }, `Remove ${id}`);
  ask(`Remove the no-fly zone ${id}?`, ["Vehicles will fly through it. Make sure that it is clear."], "Remove it", remove);
}

export function askIfParked(id) {
  const confirm = () => give({ event: "traffic_parked", details: { id } }, `Take ${id} as parked`);
  const lines = ["Vehicles will take off and fly near it until it moves. Make sure that it is on the ground, and is to stay there."];
  ask(`Is ${id} parked?`, lines, "It is parked", confirm);
}

const endAt = (time, name) => give({ event: "end_at", details: { time } }, name);

byId("extend").onclick = () => {
  const extend = () => endAt(Math.max(mission().duration, status().time) + 3600, "Extend");
  ask("Fly for one more hour?", ["A vehicle that has its go may take off again."], "Extend", extend);
};
byId("end").onclick = () => {
  // The time shown is rounded, and one in the past counts as now.
  const end = () => endAt(Math.max(1, status().time - 1), "End");
  ask("End the mission?", ["Every vehicle comes home, and no further sortie is planned."], "End it", end);
};
byId("question-no").onclick = () => (question.hidden = true);
byId("start").onclick = askToStart;
byId("resume").onclick = () => askToResume();
for (const verb of ["hold", "recall", "replan"]) byId(verb).onclick = () => command(verb);
