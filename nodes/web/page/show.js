// What the page's parts share. A plant's text only ever becomes textContent.

/**
 * @typedef {{name: string, type: string, format: string, value: ?number, unit: string, quality: string,
 *   description: string, min: ?number, max: ?number, force: ?string}} Point
 */

/** What the server has: a box, a history, or both. */
export const server = { live: true, history: false };

/**
 * The page's address keeps what the user has chosen, for a bookmark.
 * @param {string} key
 * @param {string[]} values
 */
export function remember(key, values) {
  const choices = new URLSearchParams(location.hash.slice(1));
  choices.delete(key);
  values.forEach((value) => choices.append(key, value));
  history.replaceState(null, "", `#${choices}`);
}

/** @param {string} key */
export function recall(key) {
  return new URLSearchParams(location.hash.slice(1)).getAll(key);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(string|Node)[]} contents
 */
export function make(tag, className, ...contents) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...contents);
  return element;
}

/**
 * Leaves text that has not changed alone, so that it can be selected.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Makes the parent have this many children, and returns them.
 * @param {HTMLElement} parent
 * @param {number} length
 * @param {() => HTMLElement} makeChild
 */
export function children(parent, length, makeChild) {
  while (parent.children.length > length) parent.children[length].remove();
  while (parent.children.length < length) parent.append(makeChild());
  return /** @type {HTMLElement[]} */ (Array.from(parent.children));
}

/** @param {number} number */
export function count(number) {
  return number.toLocaleString("en");
}

/**
 * With its date, unless that is today's.
 * @param {number} ms since 1970
 */
export function momentText(ms) {
  const time = new Date(ms);
  const date = time.toDateString() === new Date().toDateString() ? "" : `${time.toLocaleDateString("en-GB", { day: "numeric", month: "short" })} `;
  return `${date}${time.toLocaleTimeString("en-GB")}.${String(time.getMilliseconds()).padStart(3, "0")}`;
}

/** @param {number} ns */
export function duration(ns) {
  const [unit, size] = ns >= 1e9 ? ["s", 1e9] : ns >= 1e6 ? ["ms", 1e6] : ["µs", 1e3];
  return `${Number((ns / size).toPrecision(3))} ${unit}`;
}

/**
 * With a range, the decimals stay put while the value moves. A double shows all of its digits.
 * @param {{value: ?number, quality: string, format?: string, min?: ?number, max?: ?number}} point
 */
export function valueText(point) {
  if (point.value === null || point.quality === "bad") return "–";
  if (point.format === "f64") return String(point.value);
  if (typeof point.min !== "number" || typeof point.max !== "number") return String(point.value);
  const decimals = 3 - Math.floor(Math.log10(point.max - point.min));
  return point.value.toFixed(Math.min(Math.max(decimals, 0), 12));
}

/**
 * The same for a narrow column, where a cut-off number would lose its exponent.
 * @param {Parameters<typeof valueText>[0]} point
 */
export function shortValueText(point) {
  const text = valueText(point);
  if (text.length <= 10 || (point.format !== "f64" && Number.isInteger(point.value))) return text;
  const value = Number(point.value);
  return Math.abs(value) >= 0.1 && Math.abs(value) < 1e6 ? value.toPrecision(6) : value.toExponential(3);
}

/**
 * The one word that marks a point which the instructor overrides, or "".
 * @param {{force: ?string}} point
 */
export function forceMark({ force }) {
  return force === "stuck" ? "stuck" : force ? "forced" : "";
}

/**
 * @param {string} path
 * @param {string[][]} query
 */
export async function ask(path, query = [], patienceMs = 3000) {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), patienceMs);
  try {
    const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, { signal: patience.signal });
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.error);
    return answer;
  } finally {
    clearTimeout(timer);
  }
}
