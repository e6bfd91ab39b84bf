// The table of a testbed's nodes.

import { byId, make } from "./page.js";

/** @import { NodeStatus } from "./api.js" */

/** @type {{title: string, count: string, unit?: string, scale?: number, bad?: boolean}[]} */
const columns = [
  { title: "CFO", count: "carrier_offset_hz", unit: " Hz" },
  { title: "Heard", count: "heard_bursts" },
  { title: "Missed", count: "missed_slots", bad: true },
  { title: "Sent", count: "bursts" },
  { title: "Withheld", count: "withheld_packets" },
  { title: "Margin", count: "median_margin_us", unit: " ms", scale: 1000 },
  { title: "Least", count: "least_margin_us", unit: " ms", scale: 1000 },
  { title: "Late", count: "late_bursts", bad: true },
  { title: "Overflows", count: "overflows", bad: true },
  { title: "Host loss", count: "host_lost_packets", bad: true },
];

/**
 * @param {NodeStatus} node
 * @returns {HTMLElement}
 */
function row({ name, blocks }) {
  const cells = columns.map(({ count, unit = "", scale = 1, bad = false }) => {
    const value = blocks.find((block) => block.counts?.[count] !== undefined)?.counts?.[count];
    const digits = scale > 1 ? 1 : 0;
    const text = ((value ?? 0) / scale).toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    const cell = make("td", value === undefined ? "" : text + unit);
    cell.classList.toggle("alarm", bad && Boolean(value));
    return cell;
  });
  return make("tr", make("th", name), ...cells);
}

/**
 * @param {NodeStatus[]} nodes
 * @returns {void}
 */
export function showNodes(nodes) {
  byId("nodes-card").hidden = false;
  byId("node-columns").replaceChildren(...["Station", ...columns.map((column) => column.title)].map((title) => make("th", title)));
  byId("nodes").replaceChildren(...nodes.map(row));
}
