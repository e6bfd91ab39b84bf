// The chosen metric: over time for a run, and as curves for a sweep.

import { abbreviate, byId, make, spellRate } from "./page.js";
import { Plot, colourOf, cover, decades } from "./plot.js";

/** @import { Meter, Status, Sweep } from "./api.js" */
/** @import { Axis } from "./plot.js" */

/**
 * @typedef {object} Metric
 * @property {string} title
 * @property {string} counted the key of its numerator in a meter
 * @property {string} total the key of its denominator
 * @property {string} words what stands between those two numbers
 * @property {string} unit of the denominator
 * @property {boolean} [linear]
 */
/** @typedef {{x: number, value: number, low: number, high: number}} Estimate */

/** @type {Record<string, Metric>} */
const metrics = {
  ber: { title: "Bit error rate", counted: "bit_errors", words: "of", total: "bits", unit: "bits" },
  ser: { title: "Symbol error rate", counted: "symbol_errors", words: "of", total: "symbols", unit: "symbols" },
  per: { title: "Packet error rate", counted: "packet_errors", words: "of", total: "packets", unit: "packets" },
  outage: { title: "Outage probability", counted: "packets_in_outage", words: "of", total: "packets_with_snr", unit: "packets" },
  throughput: { title: "Throughput", counted: "packets_delivered", words: "packets in", total: "slots_spent", unit: "slots", linear: true },
};

const historySeconds = 60;

/** @type {Status[]} */
let history = [];
/** @type {Status | undefined} */
let latest;

const chooser = /** @type {HTMLSelectElement} */ (byId("metric"));
let userHasChosen = false;
chooser.addEventListener("change", () => {
  userHasChosen = true;
  if (latest) draw(latest);
});

/**
 * @param {Record<string, number>} numbers a meter, or a point of a sweep
 * @param {string} metric
 * @param {number} x
 * @returns {Estimate}
 */
function estimateOf(numbers, metric, x) {
  return { x, value: numbers[metric], low: numbers[`${metric}_low`], high: numbers[`${metric}_high`] };
}

/**
 * @param {Meter | undefined} meter
 * @param {string} metric
 * @returns {boolean}
 */
const hasMeasured = (meter, metric) => (meter?.[metrics[metric].total] ?? 0) > 0;

/**
 * @param {Estimate[]} estimates
 * @param {string} metric
 * @returns {Axis}
 */
function yAxis(estimates, metric) {
  const heights = estimates.map((e) => e.value || e.high);
  if (!metrics[metric].linear) return decades(heights);
  const headroom = 1.1;
  return { from: 0, to: heights.length ? headroom * Math.max(...heights) : 1 };
}

/**
 * @param {Meter} meter
 * @param {string} metric
 * @returns {HTMLElement[]}
 */
function describe(meter, metric) {
  if (!hasMeasured(meter, metric)) return [make("output", "–"), make("small", "not measured"), make("small")];
  const { counted, words, total, unit, linear } = metrics[metric];
  const { value, low, high } = estimateOf(meter, metric, 0);
  /** @type {(rate: number) => string} */
  const spell = (rate) => (linear && rate >= 0.01 ? rate.toFixed(4) : spellRate(rate));
  const basis = meter.weighted
    ? `weighted, from ${abbreviate(meter.bits)} bits`
    : `${abbreviate(meter[counted])} ${words} ${abbreviate(meter[total])} ${unit}`;
  return [
    make("output", value > 0 ? spell(value) : `< ${spell(high)}`),
    make("small", basis),
    make("small", `${spell(low)} to ${spell(high)}`),
  ];
}

/**
 * Offers the metrics that are measured. A sweep's own is shown until the user picks another.
 * @param {Status} status
 * @returns {void}
 */
function offerMetrics({ meters, sweep }) {
  for (const [metric, { title }] of Object.entries(metrics)) {
    const offered = [...chooser.options].some((option) => option.value === metric);
    const measured = metric === sweep?.metric || Object.values(meters).some((meter) => metric in meter);
    if (!offered && (measured || metric === "ber")) chooser.add(new Option(title, metric));
  }
  if (sweep && !userHasChosen) chooser.value = sweep.metric;
}

/**
 * @param {Status} status
 * @returns {void}
 */
export function showMeters(status) {
  history = [...history.filter((old) => old.seconds > status.seconds - historySeconds), { ...status, nodes: [], sweep: undefined }];
  latest = status;
  offerMetrics(status);
  draw(status);
}

/**
 * @param {Status} status
 * @returns {void}
 */
function draw(status) {
  const metric = chooser.value;
  const rows = Object.entries(status.meters).map(([name, meter], i) => {
    const heading = make("b", name);
    heading.style.color = colourOf(i);
    const row = make("div", heading, ...describe(meter, metric));
    row.className = "meter";
    return row;
  });
  byId("meters-card").hidden = rows.length === 0;
  byId("meters").replaceChildren(...rows);
  byId("history").hidden = status.command === "sweep";
  if (status.sweep) drawSweep(status.sweep, metric);
  else drawHistory(status, metric);
}

/**
 * @param {Status} status
 * @param {string} metric
 * @returns {void}
 */
function drawHistory(status, metric) {
  const series = Object.keys(status.meters).map((name) => history
    .filter((old) => hasMeasured(old.meters[name], metric))
    .map((old) => estimateOf(old.meters[name], metric, old.seconds)));
  const x = { from: history[0].seconds, to: Math.max(status.seconds, history[0].seconds + 10), label: "Seconds" };
  const plot = new Plot(/** @type {HTMLCanvasElement} */ (byId("history")), "", x, yAxis(series.flat(), metric));
  series.forEach((estimates, i) => {
    /** @type {(field: "value" | "low" | "high") => [number, number][]} */
    const along = (field) => estimates.map((e) => [e.x, e[field]]);
    plot.area([...along("high"), ...along("low").reverse()], `${colourOf(i)}30`);
    plot.line(along("value"), colourOf(i));
  });
}

/**
 * @param {Sweep} sweep
 * @param {string} metric
 * @returns {void}
 */
function drawSweep({ done, point, plots }, metric) {
  byId("sweep-card").hidden = false;
  byId("sweep-point").textContent = done < 1 ? `measuring ${point}` : "";
  /** @type {HTMLProgressElement} */ (byId("sweep-done")).value = done;
  const { curves, x_label, categories } = plots[metric] ?? { curves: [], x_label: "", categories: [] };
  const { title, linear } = metrics[metric];
  const series = curves.map((curve) => curve.points.map((p) => estimateOf(p, metric, p.x)));
  const x = { ...cover(series.flat().map((e) => e.x), 2), label: x_label, names: categories };
  const plot = new Plot(/** @type {HTMLCanvasElement} */ (byId("curves")), title, x, yAxis(series.flat(), metric));
  series.forEach((estimates, i) => {
    // On a logarithmic axis, a point without errors is only its interval, which hangs from the upper bound.
    /** @type {[number, number][]} */
    const measured = estimates.filter((e) => linear || e.value > 0).map((e) => [e.x, e.value]);
    for (const e of estimates) plot.line([[e.x, e.low], [e.x, e.high]], colourOf(i), 1);
    plot.line(measured.sort((a, b) => a[0] - b[0]), colourOf(i), 2);
    plot.dots(measured, colourOf(i), 3);
  });
  if (curves.length > 1) plot.legend(curves.map((curve) => curve.label), linear);
}
