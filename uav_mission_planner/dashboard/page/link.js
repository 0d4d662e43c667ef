// The way to the server, and how far what came over it can be trusted.

import { lapse } from "./words.js";

const STALE_AFTER = 4; // s, as in view.py
const RETRY_AFTER = 1000; // ms
const GIVE_UP_AFTER = 10; // s, on a connection that says nothing
const [WRONG_TOKEN, ENDED] = [4001, 4002];

const token = location.hash.slice(1);
// The wall clock, since the page's own stands still while a tablet sleeps.
const now = () => Date.now() / 1000;
let [heardAt, plannerSilentFor, closedWith] = [null, null, null];

addEventListener("hashchange", () => location.reload());

export function connect(onMessage) {
  const socket = new WebSocket(`ws://${location.host}/live`);
  let [isFirst, patience] = [true, null];
  const leave = (code) => {
    clearTimeout(patience);
    socket.onclose = socket.onmessage = null;
    socket.close();
    if (closedWith !== ENDED || code === WRONG_TOKEN) closedWith = code;
    if (code !== WRONG_TOKEN) setTimeout(connect, RETRY_AFTER, onMessage);
  };
  const wait = () => {
    clearTimeout(patience);
    patience = setTimeout(leave, 1000 * GIVE_UP_AFTER, 0);
  };
  socket.onopen = () => socket.send(token);
  socket.onclose = (event) => leave(event.code);
  socket.onmessage = (event) => {
    const message = JSON.parse(event.data);
    [heardAt, plannerSilentFor, closedWith] = [now(), message.silent_for, null];
    onMessage(message, isFirst);
    isFirst = false;
    socket.send("more");
    wait();
  };
  wait();
}

/** Null while the data is fresh; else a word and a sentence. */
export function staleness() {
  if (closedWith === WRONG_TOKEN) return ["No access", "Open the whole address that this flight printed, with the part after the #."];
  if (heardAt === null) return ["Connecting", "Connecting to the dashboard."];
  const quietFor = Math.abs(now() - heardAt);
  const age = quietFor + plannerSilentFor;
  const old = `What you see is ${lapse(age)} old.`;
  if (closedWith === ENDED) return ["Closed", `The dashboard was shut down, as it is when a flight ends. ${old}`];
  if (closedWith !== null || quietFor > STALE_AFTER) return ["No link", `No link to the dashboard. ${old} Aircraft may be flying on.`];
  if (plannerSilentFor === null) return ["Waiting", "Waiting for the planner to start."];
  return age > STALE_AFTER ? ["Stale", `The planner is silent. ${old} Aircraft fly their sorties out.`] : null;
}

/** Gives `{done, text}`, whatever happens. */
export async function send(order) {
  try {
    const response = await fetch("order", {
      method: "POST",
      headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
      body: JSON.stringify(order),
      signal: AbortSignal.timeout(15000),
    });
    return { done: response.ok, text: await response.text() };
  } catch {
    return { done: false, text: "no answer from the dashboard, so it may not have arrived; use the terminal or the remote control" };
  }
}
