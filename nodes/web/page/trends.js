// The trends. Their past comes from the history, if there is one, and the page samples the rest.
import { draw, makeChart, pointedTime } from "./chart.js";
import { period } from "./period.js";
import { ask, byId, forceMark, make, momentText, recall, remember, server, setText, valueText } from "./show.js";

const MOST_TRENDS = 8;
const KEPT_MS = 3600 * 1000;
const LONGEST_BREAK_MS = 2500;

/**
 * @typedef {import("./chart.js").Sample} Sample
 * @typedef {import("./show.js").Point} Point
 * @typedef {{point: ?Point, samples: Sample[], until: number, formerUnits: [number, string][],
 *   key: string, askedAt: number, isAsking: boolean, error: string}} Past
 * @typedef {{panel: HTMLElement, reading: HTMLElement, chart: import("./chart.js").Chart, point?: Point, isAbsent?: boolean,
 *   samples: Sample[], shown: Sample[], past: Past}} Trend
 */
/** @type {Map<string, Trend>} */
const trends = new Map();

/** @param {string} name */
export function isTrended(name) {
  return trends.has(name);
}

/** @param {string} name */
function addTrend(name) {
  const [close, reading] = [make("button", "", "×"), make("span", "")];
  const chart = makeChart(() => showReading(trend));
  const panel = make("div", "trend", make("div", "caption", make("b", "", name), reading, close), chart.plot);
  const past = { point: null, samples: [], until: 0, formerUnits: [], key: "", askedAt: 0, isAsking: false, error: "" };
  /** @type {Trend} */
  const trend = { panel, reading, chart, samples: [], shown: [], past };
  close.setAttribute("aria-label", "Close this trend");
  close.addEventListener("click", () => toggleTrend(name));
  if (trends.size === MOST_TRENDS) toggleTrend(Array.from(trends.keys())[0]);
  trends.set(name, trend);
  byId("charts").append(panel);
}

/** @param {string} name */
export function toggleTrend(name) {
  const trend = trends.get(name);
  if (trend) {
    if (trend.chart.graph) trend.chart.graph.destroy();
    trend.panel.remove();
    trends.delete(name);
  } else {
    addTrend(name);
  }
  remember("name", Array.from(trends.keys()));
}

/**
 * @param {Trend} trend
 * @returns {[string, string]} a text and its class
 */
function readingOf({ chart, shown, point, past, isAbsent }) {
  const time = pointedTime(chart);
  const about = point || past.point;
  if (time !== null && about) {
    const [, value] = shown.filter(([at]) => at.getTime() <= time).pop() || [null, NaN];
    const [, unit] = past.formerUnits.find(([until]) => 1000 * until > time) || [null, about.unit];
    return [`${momentText(time)} · ${Number.isNaN(value) ? "no value" : `${valueText({ ...about, value })} ${unit}`}`, ""];
  }
  if (past.error) return [`no history: ${past.error}`, "bad"];
  if (isAbsent) return ["not in the plant", "bad"];
  if (server.history && past.key && !past.point && (!point || period().isFixed)) return ["not in the history", "bad"];
  if (!point) return [about ? about.unit : "", ""];
  const fault = point.quality === "good" ? "" : point.quality;
  const words = [period().isFixed ? "now" : "", valueText(point), point.unit, fault, forceMark(point)];
  return [words.filter(Boolean).join(" "), point.force ? "forced" : fault];
}

/** @param {Trend} trend */
function showReading(trend) {
  const [text, className] = readingOf(trend);
  const units = trend.chart.pointer === null ? trend.past.formerUnits : [];
  setText(trend.reading, text + units.map(([until, unit]) => `; in ${unit || "no unit"} until ${momentText(1000 * until).slice(0, -4)}`).join(""));
  trend.reading.className = className;
}

/** @param {Trend} trend */
function show(trend) {
  const { past } = trend;
  const about = trend.point || past.point;
  const from = Math.max(period().from - 1000, past.until);
  const sampled = trend.samples.filter(([time]) => time.getTime() > from && time.getTime() < period().to + 1000);
  const hasBreak = past.samples.length > 0 && sampled.length > 0 && sampled[0][0].getTime() - past.until > LONGEST_BREAK_MS;
  trend.shown = past.samples.concat(hasBreak ? [[new Date(past.until + 1), NaN]] : [], sampled);
  if (about) draw(trend.chart, about, trend.shown, period(), Boolean(past.point));
  showReading(trend);
}

/**
 * A period that reaches the history's end is asked for again as that moves on, about once for each pixel.
 * @param {string} name
 * @param {Trend} trend
 */
async function refreshPast(name, trend) {
  const { past } = trend;
  const { from, to, isFixed } = period();
  const columns = Math.max(trend.chart.plot.clientWidth, 100);
  const key = JSON.stringify([isFixed ? to : null, to - from, columns]);
  const isDue = (past.until < to || past.error) && Date.now() - past.askedAt > Math.max(1000, past.error ? 0 : (to - from) / columns);
  if (!server.history || past.isAsking || (key === past.key && !isDue)) return;
  past.isAsking = true;
  try {
    /** @type {{point: ?Point, until: number, samples: [number, ?number][], former_units: [number, string][]}} */
    const answer = await ask("history/trend", [["name", name], ["from", new Date(from).toISOString()], ["to", new Date(to).toISOString()], ["columns", String(columns)]], 30000);
    const last = answer.samples.slice(-1).map(([, value]) => [answer.until, value]);
    past.samples = [...answer.samples, ...last].map(([time, value]) => [new Date(1000 * Number(time)), value === null ? NaN : value]);
    Object.assign(past, { point: answer.point, formerUnits: answer.former_units, until: answer.point ? Math.round(1000 * answer.until) : 0, error: "" });
  } catch (error) {
    past.error = /** @type {Error} */ (error).message;
  }
  Object.assign(past, { key, askedAt: Date.now(), isAsking: false });
  if (trends.get(name) === trend) show(trend);
}

export function showTrends() {
  trends.forEach((trend, name) => {
    refreshPast(name, trend);
    show(trend);
  });
}

let last = { time: 0, isReplay: false, answeredAt: 0 };

/**
 * A value that is not current leaves a gap, and so does a time without an answer. The samples start
 * afresh when their clock goes back or is another, as when a replay begins. The trend of a dropped
 * point stays, and goes on if a reload brings the point back.
 * @param {number} now in ms since 1970: the present, or the time that a replay has reached
 * @param {boolean} isReplay
 */
export async function sampleTrends(now, isReplay) {
  const asked = Array.from(trends);
  /** @type {Point[]} */
  const points = asked.length ? await ask("values", asked.map(([name]) => ["name", name])) : [];
  const hasGap = Date.now() - last.answeredAt > LONGEST_BREAK_MS;
  const hasMoved = now !== last.time;
  if (now < last.time - 1000 || isReplay !== last.isReplay) trends.forEach((trend) => trend.samples.splice(0));
  last = { time: now, isReplay, answeredAt: Date.now() };
  for (const [name, trend] of asked) {
    const point = points.find((each) => each.name === name);
    const value = point && point.value !== null && ["good", "safe"].includes(point.quality) ? point.value : NaN;
    if (hasGap && trend.samples.length) trend.samples.push([new Date(now - 1), NaN]);
    if (hasMoved || !trend.samples.length) trend.samples.push([new Date(now), value]);
    while (trend.samples[0][0].getTime() < now - KEPT_MS) trend.samples.shift();
    trend.point = point || trend.point;
    trend.isAbsent = !point;
  }
}

new Set(recall("name")).forEach((name) => toggleTrend(name));
