// Simulated time, and the points that the instructor overrides.
import { byId, count, setText } from "./show.js";

/**
 * @typedef {{name: string, value: ?number, unit: string, force: string}} Force
 * @typedef {{instructor: ?string, instructed: boolean, frozen: boolean, lockstep: boolean, speed: number,
 *   simulated_ns: number, forces: Force[]}} Training
 */

/** @param {number} ns */
function clockText(ns) {
  const ms = Math.floor(ns / 1e6);
  return `${Math.floor(ms / 3600e3)}:${new Date(ms % 3600e3).toISOString().slice(14, 23)}`;
}

/** @param {Training} training */
function stateText({ instructor, instructed, frozen, lockstep, speed }) {
  const state = frozen ? "frozen" : lockstep ? "in lock-step" : `running at speed ${speed}`;
  return instructor ? `${state}; ${instructor} ${instructed ? "instructs" : "is not heard"}` : state;
}

/** @param {Force} point */
function forceText({ name, value, unit, force }) {
  if (force === "bad") return `${name} bad`;
  return `${name} ${force === "stuck" ? "stuck at" : "="} ${value === null ? "–" : value} ${unit}`.trimEnd();
}

/** @param {?Training} training */
export function showTraining(training) {
  byId("training").hidden = !training;
  byId("forces").hidden = !training || training.forces.length === 0;
  if (!training) return;
  const { forces } = training;
  byId("training").classList.toggle("frozen", training.frozen);
  setText(byId("time"), clockText(training.simulated_ns));
  setText(byId("time-more"), stateText(training));
  setText(byId("forces"), `${count(forces.length)} forced: ${forces.map(forceText).join(" · ")}`);
}
