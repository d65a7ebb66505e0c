// The peers, their shares of the data, and how safe it is.

import { html } from "./dom.js";
import { count, duration, number, peerName, percent, sum } from "./format.js";
import { bar, card, figures, hint, notice, plainTable } from "./widgets.js";

/**
 * @typedef {{id: string, silent: boolean, addresses?: string[], light: boolean, leaving: boolean, entries: number, shards: number, settled: boolean, writes: number,
 *   hand_overs: number, under_replicated: number, last_copies: number, unreachable: number, stale: number, repairs: number, repaired: number}} Peer
 */
/** @typedef {{peers: Peer[], unlisted: number}} Roster */
/**
 * @typedef {{id: string, replicas: number, repair_after_seconds: number, silent_peers: string[], silent_seconds: number[],
 *   obstacle?: string, disk_full?: string, set_aside?: string, damaged_blocks: number, lacking: number}} Status
 */

/** @type {(roster: Roster, status: Status) => HTMLElement} */
function verdict({ peers, unlisted }, { replicas, repair_after_seconds }) {
  const silent = peers.filter((peer) => peer.silent).length;
  const holders = peers.filter((peer) => !peer.light).length;
  const missing = silent ? `${count(silent, "peer does", "peers do")} not answer. ` : "";
  if (silent >= Math.min(replicas, holders) || peers.some((peer) => peer.unreachable)) {
    return notice("error", "Some data may be out of reach.", `${missing}A query that needs it fails, or says that it is incomplete.`);
  }
  if (silent) {
    const left = peers.some((peer) => peer.last_copies) ? "Some data has only one copy within reach, and cannot be changed. " : "All data can still be read. ";
    return notice("warning", "Copies are missing.", `${missing}${left}A silent peer is replaced after ${duration(1000 * repair_after_seconds)}, if enough others are left.`);
  }
  if (holders < replicas) {
    return notice("info", holders === 1 ? "One copy." : `${holders} copies.`, `The overlay keeps ${replicas} copies of everything once it has ${replicas} peers. Invite ${count(replicas - holders, "more", "more")}.`);
  }
  if (peers.some((peer) => peer.under_replicated)) return notice("warning", "Copies are being made.", `Some data has fewer than ${replicas} copies for now.`);
  return notice("good", "Healthy.", `${unlisted ? "All data of the peers listed" : "All data"} has ${count(replicas, "copy", "copies")} within reach.`);
}

/** @type {(status: Status) => HTMLElement[]} */
const troubles = (status) => /** @type {[string, string | false | undefined][]} */ ([
  ["Held up:", status.obstacle],
  ["Disk full:", status.disk_full],
  ["Set aside:", status.set_aside && `quads that came too late to be told from deleted ones are in ${status.set_aside}.`],
  ["Damage:", status.damaged_blocks > 0 && `${count(status.damaged_blocks, "block")} here could not be replaced yet. Run 'triplemesh check'.`],
  ["Loss:", status.lacking > 0 && `${count(status.lacking, "shard")} here may lack entries. Run 'triplemesh check --repair'.`],
]).flatMap(([title, text]) => (text ? [notice("warning", title, text)] : []));

/** @type {(peer: Peer, status: Status) => [tone: string, state: string]} */
function stateOf(peer, status) {
  const seconds = status.silent_seconds[status.silent_peers.indexOf(peer.id)];
  if (peer.silent) return ["error", seconds >= 1 ? `silent for ${duration(1000 * Math.round(seconds))}` : "silent"];
  if (peer.leaving) return ["warning", "leaving"];
  if (peer.repairs) return ["warning", `repairing, ${number(peer.repaired)} of ${count(peer.repairs, "shard")}`];
  if (peer.stale) return ["warning", "may lack recent changes"];
  if (peer.writes) return ["info", "storing a write"];
  if (peer.hand_overs) return ["info", `moving ${count(peer.hand_overs, "shard")}`];
  return ["good", peer.light ? "light, stores nothing" : "up"];
}

/** @type {(roster: Roster, status: Status) => {alerts: HTMLElement[], details: HTMLElement[]}} */
export function health(roster, status) {
  const { peers, unlisted } = roster;
  const [entries, most] = [sum(peers, (peer) => peer.entries), Math.max(1, ...peers.map((peer) => peer.entries))];
  const [repairs, repaired] = [sum(peers, (peer) => peer.repairs), sum(peers, (peer) => peer.repaired)];
  const rows = peers.map((peer) => {
    const [tone, state] = stateOf(peer, status);
    const addresses = peer.addresses ?? [];
    const address = addresses.find((a) => !/^\/ip[46]\/(127\.|::1\/)/.test(a)) ?? addresses[0];
    return [
      [html("code", { title: peer.id }, peerName(peer.id)), peer.id === status.id && html("span", { class: "badge" }, "this peer"),
        address && html("small", { class: "address" }, address.replace(/^\/\w+\/(.*)\/tcp\/(\d+)$/, "$1, port $2"))],
      html("span", { class: `state ${tone}` }, state),
      ...(peer.silent ? ["", "", ""] : [html("span", { class: "amount" }, percent(peer.entries / (entries || 1)), bar(peer.entries / most)), number(peer.entries), number(peer.shards)]),
    ];
  });
  return {
    alerts: [verdict(roster, status), ...troubles(status)],
    details: [
      figures([[`${number(peers.filter((peer) => !peer.silent).length)} of ${number(peers.length)}`, "Peers answer"], [number(status.replicas), "Copies wanted"],
        [number(entries), "Index entries"], [repairs ? `${number(repaired)} of ${number(repairs)}` : "None", repairs ? "Copies repaired" : "Repairs under way"]]),
      ...(repairs ? [html("progress", { value: repaired, max: repairs, "aria-label": "Repairs" })] : []),
      card("Peers", plainTable(["Peer", "State", "Share#", "Entries#", "Shards#"], rows),
        (unlisted > 0 || peers.some((peer) => peer.silent)) &&
          hint(unlisted > 0 && `At least ${count(unlisted, "more peer is", "more peers are")} not listed. `, "Shares are of what the peers that answer hold.")),
    ],
  };
}
