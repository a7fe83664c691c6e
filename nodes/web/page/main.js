// Keeps the page up to date, and says plainly when it is not.
import { refreshEvents } from "./events.js";
import { refreshHealth } from "./health.js";
import { onPeriodChange, setPresent } from "./period.js";
import { refreshPoints } from "./points.js";
import { ask, byId, server, setText } from "./show.js";
import { sampleTrends, showTrends } from "./trends.js";

const PERIOD_MS = 250;
let isReplay = false;
let knowsServer = false;
/** @type {?number} the time of what is shown, which a replay lacks until its first frame */
let shownTime = Date.now();
/** @type {{plant: string, node: string, from: ?number, to: ?number}} */
let outline = { plant: "", node: "", from: null, to: null };
let outlinedAt = 0;

function timeText() {
  if (shownTime === null) return server.live ? "before the first frame" : "before anything was recorded";
  const time = new Date(shownTime);
  const clock = time.toLocaleTimeString("en-GB");
  const date = time.toLocaleDateString("en-GB", { day: "numeric", month: "short", year: "numeric" });
  return isReplay || !server.live ? `${date}, ${clock}` : clock;
}

async function refreshOutline() {
  if (!server.history || Date.now() - outlinedAt < 2000) return;
  outlinedAt = Date.now();
  outline = await ask("history");
}

async function refreshPlant() {
  const status = await refreshHealth();
  isReplay = status.replay;
  const time = isReplay ? status.recorded_ns && status.recorded_ns / 1e6 : Date.now();
  await refreshOutline().catch(() => null); // the trends say what is wrong with the history
  if (time !== null) setPresent(time, outline.from && 1000 * outline.from);
  await Promise.all([refreshPoints(), time !== null && sampleTrends(time, isReplay), refreshEvents()]);
  shownTime = time;
  return status.alarm;
}

async function refreshHistoryAlone() {
  await refreshOutline();
  shownTime = outline.to && Math.floor(1000 * outline.to);
  if (shownTime !== null) setPresent(shownTime, outline.from && 1000 * outline.from);
  setText(byId("plant"), outline.plant || "VTB");
  setText(byId("viewpoint"), outline.node && `as ${outline.node} saw it`);
  document.title = `${outline.plant} (history) · VTB`;
  await Promise.all([refreshPoints(), refreshEvents()]);
  return null;
}

async function refresh() {
  let alarm;
  try {
    if (!knowsServer) Object.assign(server, await ask("server"));
    knowsServer = true;
    document.body.classList.toggle("history-page", !server.live);
    document.querySelectorAll("#span .long").forEach((option) => option.toggleAttribute("hidden", !server.history));
    alarm = await (server.live ? refreshPlant() : refreshHistoryAlone());
    if (shownTime !== null) showTrends();
  } catch (error) {
    knowsServer = false;
    alarm = `The server does not answer. Everything here is from ${timeText()}.`;
  }
  const kind = isReplay ? "replay" : server.live ? "live" : "history";
  setText(byId("alarm"), alarm || "");
  setText(byId("pulse"), alarm && kind === "live" ? "stale" : `${kind} · ${timeText()}`);
  byId("alarm").hidden = !alarm;
  document.body.classList.toggle("stale-page", Boolean(alarm));
  document.body.classList.toggle("replay-page", kind !== "live");
  setTimeout(refresh, PERIOD_MS);
}

onPeriodChange(showTrends);
refresh();
