// Live trends. The page samples them, and keeps the choice in its address, for a bookmark.
import { ask, byId, forceMark, make, setText, valueText } from "./show.js";

const MOST_TRENDS = 8;
const OFF_AND_ON = [{ v: 0, label: "0" }, { v: 1, label: "1" }];
const KEPT_MS = 3600 * 1000;

/** @typedef {{updateOptions(options: object): void, resize(width: number, height: number): void, destroy(): void}} Chart */
/** @typedef {{panel: HTMLElement, reading: HTMLElement, plot: HTMLElement, samples: [Date, number][], chart?: Chart,
 *   scale?: string}} Trend */
/** @type {Map<string, Trend>} */
const trends = new Map();
const span = /** @type {HTMLSelectElement} */ (byId("span"));
/** @type {(new (element: HTMLElement, data: object, options: object) => Chart)|undefined} */
const Dygraph = Reflect.get(window, "Dygraph");

/** @param {string} name */
export function isTrended(name) {
  return trends.has(name);
}

function query() {
  return Array.from(trends.keys(), (name) => ["name", name]);
}

/** @param {string} name */
export function toggleTrend(name) {
  const trend = trends.get(name);
  if (trend) {
    if (trend.chart) trend.chart.destroy();
    trend.panel.remove();
    trends.delete(name);
  } else {
    const [close, reading, plot] = [make("button", "", "×"), make("span", ""), make("div", "plot")];
    const panel = make("div", "trend", make("div", "caption", make("b", "", name), reading, close), plot);
    close.setAttribute("aria-label", "Close this trend");
    close.addEventListener("click", () => toggleTrend(name));
    if (trends.size === MOST_TRENDS) toggleTrend(query()[0][1]);
    trends.set(name, { panel, reading, plot, samples: [] });
    byId("charts").append(panel);
  }
  history.replaceState(null, "", `#${new URLSearchParams(query())}`);
}

/**
 * The chart is told no name, since it would write one as HTML.
 * @param {Trend} trend
 * @param {import("./show.js").Point} point
 * @param {number} now
 */
function draw(trend, point, now) {
  if (!Dygraph) return setText(trend.plot, "Charts need the package libjs-dygraphs on the server.");
  const colors = getComputedStyle(document.body);
  const from = now - 1000 * Number(span.value);
  const isDigital = point.type[0] !== "A";
  const options = {
    file: trend.samples.filter(([time]) => time.getTime() > from - 1000),
    dateWindow: [from, now],
    color: colors.getPropertyValue("--trace"),
    gridLineColor: colors.getPropertyValue("--faint"),
    axisLineColor: colors.getPropertyValue("--line"),
  };
  const scale = JSON.stringify([isDigital, point.min, point.max]);
  if (trend.chart && trend.scale !== scale) { // a reload has changed the point
    trend.chart.destroy();
    trend.chart = undefined;
    trend.plot.replaceChildren();
  }
  trend.scale = scale;
  trend.chart = trend.chart || new Dygraph(trend.plot.appendChild(make("div", "")), options.file, {
    labels: ["time", "value"], legend: "never", interactionModel: {}, strokeWidth: 2, gridLineWidth: 0.15,
    stepPlot: isDigital, yRangePad: 6, drawGapEdgePoints: true,
    valueRange: isDigital ? [0, 1] : point.min === null ? null : [point.min, point.max],
    axes: { y: { axisLabelWidth: 36, ...(isDigital ? { ticker: () => OFF_AND_ON } : { pixelsPerLabel: 24 }) } },
  });
  trend.chart.updateOptions(options);
  trend.chart.resize(trend.plot.clientWidth, trend.plot.clientHeight);
}

/**
 * The trend stays, and goes on after a gap if a reload brings its point back.
 * @param {string} name
 * @param {number} now
 */
function showAbsence(name, now) {
  const trend = trends.get(name);
  if (!trend) return;
  if (trend.samples.slice(-1).some(([, value]) => !Number.isNaN(value))) trend.samples.push([new Date(now), NaN]);
  setText(trend.reading, "not in the plant");
  trend.reading.className = "bad";
}

let last = { time: 0, isReplay: false, answeredAt: 0 };

/**
 * A value that is not current leaves a gap, and so does a time without an answer. The trends start
 * afresh when their clock goes back or is another, as when a replay begins.
 * @param {?number} now in ms since 1970: the present, or the time that a replay has reached
 * @param {boolean} isReplay
 */
export async function refreshTrends(now, isReplay) {
  if (now === null) return;
  const names = query();
  /** @type {import("./show.js").Point[]} */
  const points = names.length ? await ask("values", names) : [];
  names.filter(([, name]) => !points.some((point) => point.name === name)).forEach(([, name]) => showAbsence(name, now));
  const hasGap = Date.now() - last.answeredAt > 2500;
  const hasMoved = now !== last.time;
  if (now < last.time - 1000 || isReplay !== last.isReplay) trends.forEach((trend) => trend.samples.splice(0));
  last = { time: now, isReplay, answeredAt: Date.now() };
  for (const point of points) {
    const trend = trends.get(point.name);
    if (!trend) continue;
    const isCurrent = point.value !== null && ["good", "safe"].includes(point.quality);
    if (hasGap) trend.samples.push([new Date(now - 1), NaN]);
    if (hasMoved || !trend.samples.length) trend.samples.push([new Date(now), isCurrent ? Number(point.value) : NaN]);
    while (trend.samples[0][0].getTime() < now - KEPT_MS) trend.samples.shift();
    const fault = point.quality === "good" ? "" : point.quality;
    setText(trend.reading, [valueText(point), point.unit, fault, forceMark(point)].filter(Boolean).join(" "));
    trend.reading.className = point.force ? "forced" : fault;
    draw(trend, point, now);
  }
}

new Set(new URLSearchParams(location.hash.slice(1)).getAll("name")).forEach((name) => toggleTrend(name));
