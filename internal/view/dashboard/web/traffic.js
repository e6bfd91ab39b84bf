// Goodput, delay and repeats of the traffic that a testbed carries.

import { abbreviate, byId, make } from "./page.js";
import { Plot, colourOf } from "./plot.js";

/** @import { Status } from "./api.js" */

/** @typedef {Record<string, number>} Counts */
/** @typedef {{seconds: number, stations: Record<string, Counts>, goodput: Record<string, number>}} Sample */

const historySeconds = 60;
const windowSeconds = 3;

/** @type {Sample[]} */
let history = [];

/**
 * Adds up the counts of each station's blocks. The mean delay becomes a sum, so that it can be taken over any time.
 * @param {Status} status
 * @returns {Record<string, Counts>}
 */
function countsOf({ nodes }) {
  return Object.fromEntries(nodes.map(({ name, blocks }) => {
    /** @type {Counts} */
    const sums = {};
    for (const { counts = {} } of blocks) {
      const delays = { delays_us: (counts.mean_delay_us ?? 0) * (counts.received_datagrams ?? 0) };
      for (const [key, value] of Object.entries({ ...counts, ...delays })) sums[key] = (sums[key] ?? 0) + value;
    }
    return [name, sums];
  }));
}

/**
 * @param {Sample} then
 * @param {Sample} now
 * @param {string} station
 * @returns {(count: string) => number}
 */
const growth = (then, now, station) => (count) => Math.max(0, (now.stations[station][count] ?? 0) - (then.stations[station]?.[count] ?? 0));

/**
 * @param {string} heading
 * @param {string} figure
 * @param {string} left
 * @param {string} right
 * @returns {HTMLElement}
 */
function row(heading, figure, left, right) {
  const element = make("div", make("b", heading), make("output", figure), make("small", left), make("small", right));
  element.className = "meter";
  return element;
}

/**
 * @param {Sample} then
 * @param {Sample} now
 * @param {string} station
 * @param {number} i
 * @returns {HTMLElement}
 */
function arrivals(then, now, station, i) {
  const grown = growth(then, now, station);
  const datagrams = grown("received_datagrams");
  const delay = datagrams ? `${Math.round(grown("delays_us") / datagrams / 1000)} ms` : "–";
  const lost = now.stations[station].lost_datagrams;
  const element = row(`Goodput to ${station}`, `${abbreviate(now.goodput[station])}b/s`, `delay ${delay}`, `${lost} lost in all`);
  /** @type {HTMLElement} */ (element.firstChild).style.color = colourOf(i);
  return element;
}

/**
 * @param {Sample} then
 * @param {Sample} now
 * @param {string} station
 * @returns {HTMLElement}
 */
function departures(then, now, station) {
  const grown = growth(then, now, station);
  const { abandoned_packets: abandoned, dropped_datagrams: dropped } = now.stations[station];
  if (abandoned === undefined) return row(`Sent by ${station}`, `${grown("sent_datagrams")}`, "datagrams", `${dropped} dropped in all`);
  const packets = grown("new_packets") + grown("repeats");
  const share = packets ? `${(100 * grown("repeats") / packets).toFixed(1)}%` : "–";
  return row(`Repeats by ${station}`, share, `of ${packets} packets`, `${abandoned} given up, ${dropped} dropped in all`);
}

/**
 * @param {Status} status
 * @returns {void}
 */
export function showTraffic(status) {
  /** @type {Sample} */
  const now = { seconds: status.seconds, stations: countsOf(status), goodput: {} };
  /** @type {(count: string) => string[]} */
  const stationsWith = (count) => Object.keys(now.stations).filter((name) => count in now.stations[name]);
  const [senders, receivers] = [stationsWith("sent_datagrams"), stationsWith("received_datagrams")];
  if (senders.length + receivers.length === 0) return;

  const then = history.findLast((old) => old.seconds <= now.seconds - windowSeconds) ?? history[0] ?? now;
  for (const station of receivers) {
    now.goodput[station] = then === now ? 0 : 8 * growth(then, now, station)("received_bytes") / (now.seconds - then.seconds);
  }
  history = [...history.filter((old) => old.seconds > now.seconds - historySeconds), now];
  byId("traffic-card").hidden = false;
  byId("traffic").replaceChildren(
    ...receivers.map((station, i) => arrivals(then, now, station, i)),
    ...senders.map((station) => departures(then, now, station)),
  );

  /** @type {[number, number][][]} */
  const series = receivers.map((station) => history.map((old) => [old.seconds, (old.goodput[station] ?? 0) / 1000]));
  const x = { from: history[0].seconds, to: Math.max(now.seconds, history[0].seconds + 10), label: "Seconds" };
  const y = { from: 0, to: 1.1 * Math.max(1, ...series.flat().map(([, rate]) => rate)) };
  const plot = new Plot(/** @type {HTMLCanvasElement} */ (byId("goodput")), "Goodput, kb/s", x, y);
  series.forEach((points, i) => plot.line(points, colourOf(i)));
}
