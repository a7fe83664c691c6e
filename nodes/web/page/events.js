// The log of events: the box's last ones, and the history's from the period of the trends.
import { period } from "./period.js";
import { ask, byId, count, make, momentText, server, setText, valueText } from "./show.js";

/**
 * @typedef {{name: string, value: ?number, quality: string, unit: string, description: string,
 *   time: number, source: string, sequence: number, missed: number, unknown_gap: boolean}} PlantEvent
 * @typedef {{total: number, missed: number, unknown_gaps: number, events: PlantEvent[]}} Log
 */

/** @param {PlantEvent} event */
function gapText({ missed, unknown_gap }) {
  if (missed) return `${count(missed)}${unknown_gap ? "+" : ""} missed before it`;
  return unknown_gap ? "after unknown gap" : "";
}

/** @param {PlantEvent} event */
function eventRow(event) {
  const value = event.quality === "good" ? `${valueText(event)} ${event.unit}` : "bad";
  const note = gapText(event) ? make("span", "bad", gapText(event)) : make("span", "faint", event.description);
  const row = make("div", "event", make("span", "faint", momentText(1000 * event.time)), make("span", "", event.name), make("span", "value", value), note);
  row.title = new Date(1000 * event.time).toString();
  return row;
}

/** @type {{more: boolean, events: PlantEvent[]}} */
let past = { more: false, events: [] };
let pastKey = "";
let askedAt = 0;
let shownKey = "";

async function refreshPast() {
  const { from, to, isFixed } = period();
  const key = JSON.stringify([isFixed ? to : null, to - from]);
  if (!server.history || (key === pastKey && Date.now() - askedAt < 2000)) return;
  [pastKey, askedAt] = [key, Date.now()];
  const query = [["from", new Date(from).toISOString()], ["to", new Date(to + 1).toISOString()], ["limit", "500"]];
  past = await ask("history/events", query).catch(() => ({ more: false, events: [] }));
}

/** @param {Log} log */
function totalText(log) {
  const missed = log.missed ? `, and ${count(log.missed)} missed` : "";
  const gaps = log.unknown_gaps ? `; ${count(log.unknown_gaps)} unknown gap${log.unknown_gaps === 1 ? "" : "s"}` : "";
  return count(log.total) + missed + gaps;
}

/** @param {PlantEvent} event */
function identity({ source, sequence, time }) {
  return `${source} ${sequence} ${Math.round(time)}`;
}

export async function refreshEvents() {
  /** @type {?Log} */
  const log = server.live && !(server.history && period().isFixed) ? await ask("events") : null;
  await refreshPast();
  const known = new Set(log ? log.events.map(identity) : []);
  const older = past.events.filter((event) => !known.has(identity(event)));
  const events = log ? log.events.concat(older) : older;
  if (log && older.length) events.sort((a, b) => b.time - a.time);
  const recorded = `${past.more ? "the last " : ""}${count(past.events.length)} in this period`;
  setText(byId("event-count"), log && !older.length ? (log.total ? totalText(log) : "") : recorded);
  byId("log").classList.toggle("past", !log);
  const key = JSON.stringify([events.map(identity), new Date().getDate()]);
  if (key !== shownKey) byId("log").replaceChildren(...events.map(eventRow));
  shownKey = key;
}
