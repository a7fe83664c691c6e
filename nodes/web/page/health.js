// The cycle's figures, and the nodes.
import { ask, byId, children, count, duration, make, setText } from "./show.js";
import { showTraining } from "./training.js";

/**
 * @typedef {{last: number, mean: number, max: number}} Spread
 * @typedef {{name: string, state: string, role: string, backup: number, misses: number,
 *   response_ns: Spread, refused_blocks: number, duplicate_mac: ?string, networks: number[],
 *   silent_writer: boolean, orphaned_outputs: boolean, lacks_controller: boolean, version: ?string}} PlantNode
 * @typedef {{plant: string, node: string, master: ?string, alive: boolean, alarm: ?string, epoch: number,
 *   cycle_ns: number, incomplete: number, overruns: number, exchange_ns: Spread, jitter_ns: Spread,
 *   nodes: PlantNode[], qualities: Record<string, number>, networks: object[],
 *   replay: boolean, recorded_ns: ?number, warnings: {text: string}[], version: ?string,
 *   training: ?import("./training.js").Training}} Status
 */

/**
 * @param {PlantNode} node
 * @param {number} networks how many the master should hear it on
 */
function remark(node, networks) {
  if (node.duplicate_mac) return `${node.duplicate_mac} also uses its ID`;
  if (node.refused_blocks) return "its point list differs; see vtb diff and vtb reload";
  if (node.silent_writer) return "a writer is silent";
  if (node.orphaned_outputs) return "orphaned outputs";
  if (node.lacks_controller) return "no controller";
  return node.state === "online" && node.networks.length === 1 && networks === 2 ? "one network is down" : "";
}

/** @param {Status} status */
function showNodes(status) {
  const networks = Math.max(status.networks.length, ...status.nodes.map((node) => node.networks.length));
  const makeCard = () => make("div", "", make("b", ""), ...["state", "", "", "remark"].map((name) => make("small", name)));
  children(byId("nodes"), status.nodes.length, makeCard).forEach((card, index) => {
    const node = status.nodes[index];
    const state = status.alive ? node.state : node.name === status.node ? "offline" : "unknown";
    const leads = status.alive && node.name === status.master;
    const role = leads ? "master" : node.backup ? `backup ${node.backup}` : node.role === "master" ? "backup" : node.role;
    const response = state === "online" && !leads ? `${duration(node.response_ns.mean)}, ` : "";
    const misses = leads ? "leads the cycle" : `${count(node.misses)} missed`;
    card.className = `node ${state}${leads ? " master" : ""}`;
    const differs = state === "online" && node.version && node.version !== status.version;
    card.children[3].className = differs ? "remark" : "";
    [node.name, `${role} · ${state}`, response + misses, node.version ? `version ${node.version}` : "", remark(node, networks)].forEach(
      (text, place) => setText(card.children[place], text));
  });
}

/** @param {Status} status */
function showWarnings({ warnings }) {
  children(byId("warnings"), warnings.length, () => make("p", "")).forEach((line, index) => setText(line, warnings[index].text));
}

/** Returns the status that it has shown. */
export async function refreshHealth() {
  /** @type {Status} */
  const status = await ask("status");
  const { good, ...others } = status.qualities;
  const faults = Object.entries(others).filter(([, number]) => number > 0);
  const texts = {
    "plant": status.plant,
    "viewpoint": `as ${status.node} sees it${status.version ? `, with version ${status.version}` : ""}`,
    "master": status.master || "none",
    "epoch": `epoch ${status.epoch}`,
    "cycle": duration(status.cycle_ns),
    "cycles": `${count(status.incomplete)} incomplete, ${count(status.overruns)} overrun`,
    "exchange": duration(status.exchange_ns.mean),
    "exchange-more": `mean; at most ${duration(status.exchange_ns.max)}`,
    "jitter": duration(status.jitter_ns.mean),
    "jitter-more": `mean; at most ${duration(status.jitter_ns.max)}`,
    "good": count(good),
    "not-good": faults.map(([quality, number]) => `${count(number)} ${quality}`).join(", ") || "all of them",
  };
  for (const [id, text] of Object.entries(texts)) setText(byId(id), text);
  byId("not-good").className = faults.length ? "stale" : "";
  document.title = `${status.plant}${status.replay ? " (replay)" : ""} · VTB`;
  showNodes(status);
  showWarnings(status);
  showTraining(status.training);
  return status;
}
