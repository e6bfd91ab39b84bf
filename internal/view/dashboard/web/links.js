// A testbed as stations and links, with the SNR that each receiver measures.

import { byId } from "./page.js";

/** @import { Link, NodeStatus } from "./api.js" */
/** @typedef {{x: number, y: number}} Point */

const station = { width: 92, height: 34 };
const pitch = { x: 192, y: 70 };
const margin = { x: 6, y: 6 };
const leastScale = 0.74;
// A link bends by these distances: out of the way of its reverse, and around the stations that it passes.
const [sidestep, detour] = [14, 30];

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(string | Node)} children
 * @returns {SVGElement}
 */
function draw(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/**
 * Gives each station a column: the next after all that it hears, of those that come before it in the file.
 * @param {NodeStatus[]} nodes
 * @returns {Map<string, number>}
 */
function columnsOf(nodes) {
  /** @type {(from: string, to: string) => boolean} */
  const hears = (from, to) => nodes.some((node) => node.name === to && (node.links ?? []).some((link) => link.from === from));
  /** @type {Map<string, number>} */
  const columns = new Map();
  for (const { name } of nodes) {
    const earlier = [...columns].filter(([from]) => hears(from, name));
    // Relays that hear each other stand side by side, unless the station hears nobody else.
    const oneWay = earlier.filter(([from]) => !hears(name, from));
    columns.set(name, Math.max(-1, ...(oneWay.length ? oneWay : earlier).map(([, column]) => column)) + 1);
  }
  return columns;
}

/**
 * Returns the centre of each station.
 * @param {NodeStatus[]} nodes
 * @returns {Map<string, Point>}
 */
function arrange(nodes) {
  const columns = columnsOf(nodes);
  return new Map([...columns].map(([name, column]) => {
    const neighbours = [...columns].filter(([, other]) => other === column).map(([other]) => other);
    return [name, { x: column * pitch.x, y: (neighbours.indexOf(name) - (neighbours.length - 1) / 2) * pitch.y }];
  }));
}

/**
 * Returns where the line from a station's centre towards a point leaves its box.
 * @param {Point} centre
 * @param {Point} towards
 * @returns {Point}
 */
function rim(centre, towards) {
  const [dx, dy] = [towards.x - centre.x, towards.y - centre.y];
  const share = Math.min((station.width / 2 + 2) / Math.abs(dx), (station.height / 2 + 2) / Math.abs(dy));
  return { x: centre.x + share * dx, y: centre.y + share * dy };
}

/**
 * Returns how far the middle of a link lies to the left of the straight line.
 * @param {Point} from
 * @param {Point} to
 * @param {Point[]} places
 * @param {boolean} hasReverse
 * @returns {number}
 */
function bendOf(from, to, places, hasReverse) {
  /** @type {(value: number, a: number, b: number) => boolean} */
  const isBetween = (value, a, b) => value > Math.min(a, b) && value < Math.max(a, b);
  const passed = places.filter(({ x }) => isBetween(x, from.x, to.x));
  if (passed.length) return Math.max(...passed.map(({ y }) => Math.abs(y))) + detour + 8 * (Math.abs(to.x - from.x) / pitch.x - 2);
  if (places.some(({ x, y }) => x === from.x && x === to.x && isBetween(y, from.y, to.y))) return station.width * 0.8;
  if (!hasReverse) return 0;
  // Labels are wider than high.
  return from.x === to.x ? 2 * sidestep : sidestep;
}

/**
 * @param {Link} link
 * @param {string} receiver
 * @param {Point} from
 * @param {Point} to
 * @param {number} bend
 * @returns {SVGElement}
 */
function drawLink(link, receiver, from, to, bend) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  /** @type {(distance: number) => Point} */
  const aside = (distance) => ({
    x: (from.x + to.x) / 2 + (distance * (to.y - from.y)) / length,
    y: (from.y + to.y) / 2 - (distance * (to.x - from.x)) / length,
  });
  const control = aside(2 * bend);
  const [start, end] = [rim(from, control), rim(to, control)];
  const middle = { x: (start.x + 2 * control.x + end.x) / 4, y: (start.y + 2 * control.y + end.y) / 4 };
  const snr = link.snr_db === undefined ? "not heard" : `${link.snr_db.toFixed(1)} dB`;
  return draw("g", { class: link.bursts && !link.control ? "link" : "link faint" },
    draw("title", {}, `${link.from} → ${receiver}: ${link.bursts} bursts heard`),
    draw("path", { d: `M${start.x},${start.y} Q${control.x},${control.y} ${end.x},${end.y}`, "marker-end": "url(#link-head)" }),
    draw("text", middle, link.control ? `control: ${snr}` : snr));
}

/**
 * @param {NodeStatus} node
 * @param {Point} centre
 * @returns {SVGElement}
 */
function drawStation({ name, state, host, restarts }, { x, y }) {
  const running = restarts ? `restart ${restarts}` : host || state;
  return draw("g", { class: `station ${state}` },
    draw("rect", { x: x - station.width / 2, y: y - station.height / 2, ...station, rx: 7 }),
    draw("text", { x, y: y - 7 }, name),
    draw("text", { x, y: y + 8 }, state === "running" ? running : state));
}

/**
 * @param {NodeStatus[]} nodes
 * @returns {void}
 */
export function showLinks(nodes) {
  // A station that runs alone hears senders that are not among the nodes.
  const senders = new Set(nodes.flatMap((node) => (node.links ?? []).map((link) => link.from)));
  const absent = [...senders].filter((name) => !nodes.some((node) => node.name === name));
  /** @type {NodeStatus[]} */
  const all = [...absent.map((name) => ({ name, state: "elsewhere", restarts: 0, blocks: [] })), ...nodes];
  const places = arrange(all);
  /** @type {(name: string) => Point} */
  const placeOf = (name) => places.get(name) ?? { x: 0, y: 0 };
  const links = all.flatMap((node) => (node.links ?? []).map((link) => {
    const hasReverse = all.some((other) => other.name === link.from && (other.links ?? []).some(({ from }) => from === node.name));
    const [from, to] = [placeOf(link.from), placeOf(node.name)];
    return drawLink(link, node.name, from, to, bendOf(from, to, [...places.values()], hasReverse));
  }));
  const drawing = /** @type {SVGGraphicsElement} */ (/** @type {Element} */ (byId("links-drawing")));
  drawing.replaceChildren(...links, ...all.map((node) => drawStation(node, placeOf(node.name))));
  const box = drawing.getBBox();
  const [width, height] = [box.width + 2 * margin.x, box.height + 2 * margin.y];
  byId("links").setAttribute("viewBox", `${box.x - margin.x} ${box.y - margin.y} ${width} ${height}`);
  // It shrinks to leave the table its room, but only as far as it stays legible.
  byId("links").style.flex = `1 0 ${Math.ceil(leastScale * width)}px`;
  byId("links").style.maxWidth = `min(100%, ${Math.ceil(width)}px)`;
}
