// One trend's chart. Dragging across it zooms in, and a double click zooms out.
import { zoom, zoomTo } from "./period.js";
import { make, setText } from "./show.js";

const OFF_AND_ON = [{ v: 0, label: "0" }, { v: 1, label: "1" }];
const SHORTEST_DRAG = 6;

/**
 * @typedef {[Date, number]} Sample its value is NaN for a gap
 * @typedef {{updateOptions(options: object): void, resize(width: number, height: number): void, destroy(): void,
 *   toDataXCoord(x: number): number}} Graph
 * @typedef {{plot: HTMLElement, band: HTMLElement, graph?: Graph, scale?: string, pointer: ?number}} Chart
 */
/** @type {(new (element: HTMLElement, data: object, options: object) => Graph)|undefined} */
const Dygraph = Reflect.get(window, "Dygraph");

/**
 * @param {() => void} onPoint called when the pointer has moved over it, or has left
 * @returns {Chart}
 */
export function makeChart(onPoint) {
  /** @type {Chart} */
  const chart = { plot: make("div", "plot"), band: make("div", "band"), pointer: null };
  const { plot, band } = chart;
  /** @type {?number} */
  let grabbed = null;
  /** @param {PointerEvent} event */
  const place = (event) => event.clientX - plot.getBoundingClientRect().left;
  const letGo = () => {
    grabbed = null;
    band.style.width = "0";
  };
  plot.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    grabbed = place(event);
    plot.setPointerCapture(event.pointerId);
  });
  plot.addEventListener("pointermove", (event) => {
    chart.pointer = place(event);
    if (grabbed !== null) Object.assign(band.style, { left: `${Math.min(grabbed, chart.pointer)}px`, width: `${Math.abs(chart.pointer - grabbed)}px` });
    onPoint();
  });
  plot.addEventListener("pointerup", (event) => {
    const ends = [grabbed === null ? place(event) : grabbed, place(event)].sort((a, b) => a - b);
    letGo();
    if (chart.graph && ends[1] - ends[0] >= SHORTEST_DRAG) zoomTo(chart.graph.toDataXCoord(ends[0]), chart.graph.toDataXCoord(ends[1]));
  });
  plot.addEventListener("pointercancel", letGo);
  plot.addEventListener("pointerleave", () => {
    chart.pointer = null;
    onPoint();
  });
  plot.addEventListener("dblclick", () => zoom(4));
  return chart;
}

/**
 * The point's range, widened to any value beyond it.
 * @param {import("./show.js").Point} point
 * @param {Sample[]} samples
 */
function rangeOf({ type, min, max }, samples) {
  if (type[0] === "A" && (min === null || max === null)) return [null, null];
  const range = type[0] === "A" ? [Number(min), Number(max)] : [0, 1];
  return samples.reduce(([low, high], [, value]) => [value < low ? value : low, value > high ? value : high], range);
}

/**
 * The graph is told no name, since it would write one as HTML.
 * @param {Chart} chart
 * @param {import("./show.js").Point} point
 * @param {Sample[]} samples
 * @param {import("./period.js").Period} period
 * @param {boolean} areChanges each value holds until the next
 */
export function draw(chart, point, samples, { from, to }, areChanges) {
  if (!Dygraph) return setText(chart.plot, "Charts need the package libjs-dygraphs on the server.");
  const colors = getComputedStyle(document.body);
  const isDigital = point.type[0] !== "A";
  const options = {
    file: samples.length ? samples : [[new Date(from), NaN]],
    dateWindow: [from, to],
    valueRange: rangeOf(point, samples),
    stepPlot: isDigital || areChanges,
    color: colors.getPropertyValue("--trace"),
    gridLineColor: colors.getPropertyValue("--faint"),
    axisLineColor: colors.getPropertyValue("--line"),
  };
  const scale = JSON.stringify([isDigital, point.min, point.max]);
  if (chart.graph && chart.scale !== scale) { // a reload has changed the point
    chart.graph.destroy();
    chart.graph = undefined;
  }
  chart.scale = scale;
  if (!chart.graph) chart.plot.replaceChildren(make("div", ""), chart.band);
  chart.graph = chart.graph || new Dygraph(/** @type {HTMLElement} */ (chart.plot.firstChild), options.file, {
    labels: ["time", "value"], legend: "never", interactionModel: {}, strokeWidth: 2, gridLineWidth: 0.15,
    yRangePad: 6, drawGapEdgePoints: true, highlightCircleSize: 0,
    axes: { y: { axisLabelWidth: 42, ...(isDigital ? { ticker: () => OFF_AND_ON } : { pixelsPerLabel: 24 }) } },
  });
  chart.graph.updateOptions(options);
  chart.graph.resize(chart.plot.clientWidth, chart.plot.clientHeight);
}

/**
 * The time under the pointer, or null.
 * @param {Chart} chart
 */
export function pointedTime({ graph, pointer }) {
  return graph && pointer !== null ? graph.toDataXCoord(pointer) : null;
}
