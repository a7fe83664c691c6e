// The table of points. The server searches, and only the rows in sight exist.
import { ask, byId, children, count, forceMark, make, server, setText, shortValueText, valueText } from "./show.js";
import { isTrended, toggleTrend } from "./trends.js";

const LOWEST_ROW = 26;
const TALLEST = 4e6; // browsers refuse much taller elements
const scroller = byId("scroller");
const search = /** @type {HTMLInputElement} */ (byId("search"));
let total = 0;
let rowHeight = LOWEST_ROW; // of the tallest row so far; on a phone a long name takes several lines
let measuredWidth = 0;
let asked = 0;
let shown = 0;

function makeRow() {
  const classes = ["", "faint", "value", "faint", "", "", "faint"];
  const row = make("button", "row", ...classes.map((name) => make("span", name)));
  row.addEventListener("click", () => {
    toggleTrend(row.dataset.name || "");
    refreshSoon();
  });
  return row;
}

/**
 * @param {HTMLElement} row
 * @param {import("./show.js").Point} point
 */
function fill(row, point) {
  const cells = /** @type {HTMLElement[]} */ (Array.from(row.children));
  const [min, max] = point.type[0] === "A" ? [point.min, point.max] : [0, 1];
  [point.name, point.type, shortValueText(point), point.unit, forceMark(point), point.quality, point.description].forEach(
    (text, place) => setText(cells[place], text));
  const gauge = min === null || point.value === null || point.quality === "bad" ? "" : point.type[0] === "A" ? "gauge" : "gauge lamp";
  cells[4].className = point.force ? "mark" : gauge;
  cells[4].style.setProperty("--filled", `${100 * (Number(point.value) - Number(min)) / (Number(max) - Number(min))}%`);
  cells[5].className = point.quality;
  row.classList.toggle("forced", Boolean(point.force));
  row.dataset.name = point.name;
  row.title = `${point.name}\n${valueText(point)} ${point.unit}\n${point.description}`;
  row.setAttribute("aria-pressed", String(isTrended(point.name)));
}

export async function refreshPoints() {
  if (scroller.clientWidth !== measuredWidth) [rowHeight, measuredWidth] = [LOWEST_ROW, scroller.clientWidth];
  const limit = Math.max(1, Math.floor(scroller.clientHeight / rowHeight));
  const travel = scroller.scrollHeight - scroller.clientHeight;
  const offset = travel > 0 ? Math.round(Math.max(0, total - limit) * scroller.scrollTop / travel) : 0;
  const number = ++asked;
  /** @type {{total: number, points: import("./show.js").Point[]}} */
  const page = await ask(server.live ? "points" : "history/points", [["search", search.value], ["offset", String(offset)], ["limit", String(limit)]]);
  if (number < shown) return; // a later answer has overtaken it
  shown = number;
  total = page.total;
  byId("extent").style.height = `${Math.min(total * rowHeight, TALLEST)}px`;
  setText(byId("matches"), total ? `${count(total)} ${total === 1 ? "point" : "points"}` : "no point matches");
  const rows = children(byId("rows"), page.points.length, makeRow);
  rows.forEach((row, index) => fill(row, server.live ? page.points[index] : { ...page.points[index], value: null, quality: "" }));
  rowHeight = Math.max(rowHeight, ...rows.map((row) => row.offsetHeight));
}

let isBusy = false;
let isOutdated = false;

// However fast the user scrolls or types, one request is under way.
async function refreshSoon() {
  isOutdated = true;
  if (isBusy) return;
  isBusy = true;
  while (isOutdated) {
    isOutdated = false;
    await refreshPoints().catch(() => null); // the main loop reports a lost server
  }
  isBusy = false;
}

scroller.addEventListener("scroll", refreshSoon);
search.addEventListener("input", () => {
  scroller.scrollTop = 0;
  rowHeight = LOWEST_ROW;
  refreshSoon();
});
