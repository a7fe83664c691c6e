// The period that the trends and the events show: one that follows the present, or a fixed one.
import { byId, recall, remember } from "./show.js";

const SHORTEST_MS = 100;
const LONGEST_MS = 20 * 366 * 86400 * 1000;

/** @typedef {{from: number, to: number, isFixed: boolean}} Period in ms since 1970 */

const span = /** @type {HTMLSelectElement} */ (byId("span"));
const moment = /** @type {HTMLInputElement} */ (byId("moment"));
let length = 1000 * Number(span.value);
/** @type {?number} null while it follows the present */
let end = null;
let present = Date.now();
let beginning = 0;
let onChange = () => {};

/** @returns {Period} */
export function period() {
  const to = end === null ? present : end;
  return { from: Math.max(0, to - length), to, isFixed: end !== null };
}

/** @param {() => void} listener */
export function onPeriodChange(listener) {
  onChange = listener;
}

function showControls() {
  const { from, isFixed } = period();
  const isListed = Array.from(span.options).some((option) => 1000 * Number(option.value) === length);
  if (document.activeElement !== span || !isListed) span.value = isListed ? String(length / 1000) : "";
  if (document.activeElement !== moment) moment.value = new Date(from - 60000 * new Date(from).getTimezoneOffset()).toISOString().slice(0, 16);
  byId("now").setAttribute("aria-pressed", String(!isFixed));
}

/**
 * @param {number} now the present, or the time that a replay or a history has reached
 * @param {?number} first the history's first moment
 */
export function setPresent(now, first) {
  present = now;
  beginning = first === null ? now : first;
  showControls();
}

/**
 * @param {number} newLength
 * @param {?number} newEnd
 */
function change(newLength, newEnd) {
  length = Math.round(Math.min(Math.max(newLength, SHORTEST_MS), LONGEST_MS));
  end = newEnd === null || newEnd >= present ? null : Math.round(Math.max(newEnd, length));
  remember("span", [String(length / 1000)]);
  remember("to", end === null ? [] : [new Date(end).toISOString()]);
  showControls();
  onChange();
}

/**
 * @param {number} from
 * @param {number} to
 */
export function zoomTo(from, to) {
  change(to - from, Math.min(to, present - 1));
}

/** @param {number} factor */
export function zoom(factor) {
  change(length * factor, end === null ? null : end + length * (factor - 1) / 2);
}

span.addEventListener("change", () => (span.value === "all" ? change(1.02 * (present - beginning), null) : change(1000 * Number(span.value), end)));
moment.addEventListener("change", () => moment.value && change(length, new Date(moment.value).getTime() + length));
byId("earlier").addEventListener("click", () => change(length, period().to - length / 2));
byId("later").addEventListener("click", () => change(length, period().to + length / 2));
byId("zoom-in").addEventListener("click", () => zoom(0.5));
byId("zoom-out").addEventListener("click", () => zoom(2));
byId("now").addEventListener("click", () => change(length, null));

length = Math.min(Math.max(1000 * Number(recall("span")[0]) || length, SHORTEST_MS), LONGEST_MS);
end = Date.parse(recall("to")[0]) || null;
