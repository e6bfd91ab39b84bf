// Error rates: over time for a run, and as curves for a sweep.

import { abbreviate, byId, make, spellRate } from "./page.js";
import { Plot, colourOf, cover, decades } from "./plot.js";

/** @import { Meter, Status, Sweep } from "./api.js" */

const historySeconds = 60;

/** @type {Status[]} */
let history = [];

/**
 * @param {[string, Meter]} entry
 * @param {number} i
 * @returns {HTMLElement}
 */
function summary([name, meter], i) {
  const rate = meter.bits === 0 ? "–" : meter.bit_errors ? spellRate(meter.ber) : `< ${spellRate(meter.ber_high)}`;
  const row = make("div", make("b", name), make("output", rate),
    make("small", `${abbreviate(meter.bit_errors)} of ${abbreviate(meter.bits)} bits`),
    make("small", `${spellRate(meter.ber_low)} to ${spellRate(meter.ber_high)}`));
  row.className = "meter";
  /** @type {HTMLElement} */ (row.firstChild).style.color = colourOf(i);
  return row;
}

/**
 * @param {Status} status
 * @returns {void}
 */
export function showMeters(status) {
  const meters = Object.entries(status.meters);
  const canvas = /** @type {HTMLCanvasElement} */ (byId("history"));
  byId("meters-card").hidden = meters.length === 0;
  byId("meters").replaceChildren(...meters.map(summary));
  canvas.hidden = status.command === "sweep";
  history = [...history.filter((old) => old.seconds > status.seconds - historySeconds), { ...status, nodes: [] }];
  const series = meters.map(([name]) => history
    .filter((old) => old.meters[name]?.bits > 0)
    .map((old) => ({ at: old.seconds, ...old.meters[name] })));
  const x = { from: history[0].seconds, to: Math.max(status.seconds, history[0].seconds + 10), label: "Seconds" };
  const plot = new Plot(canvas, "", x, decades(series.flat().map((m) => m.ber || m.ber_high)));
  series.forEach((points, i) => {
    /** @type {(field: "ber" | "ber_low" | "ber_high") => [number, number][]} */
    const along = (field) => points.map((m) => [m.at, m[field]]);
    plot.area([...along("ber_high"), ...along("ber_low").reverse()], `${colourOf(i)}30`);
    plot.line(along("ber"), colourOf(i));
  });
}

/**
 * @param {Sweep} sweep
 * @returns {void}
 */
export function showSweep({ done, point, curves, x_label, categories }) {
  byId("sweep-card").hidden = false;
  byId("sweep-point").textContent = done < 1 ? `measuring ${point}` : "";
  /** @type {HTMLProgressElement} */ (byId("sweep-done")).value = done;
  const all = curves.flatMap((curve) => curve.points);
  const x = { ...cover(all.map((p) => p.x), 2), label: x_label, names: categories };
  const plot = new Plot(/** @type {HTMLCanvasElement} */ (byId("curves")), "Bit error rate", x, decades(all.map((p) => p.ber || p.ber_high)));
  curves.forEach(({ points }, i) => {
    /** @type {[number, number][]} */
    const measured = points.filter((p) => p.ber > 0).map((p) => [p.x, p.ber]);
    // A point without errors is only its interval, which hangs from the upper bound.
    for (const p of points) plot.line([[p.x, p.ber_low], [p.x, p.ber_high]], colourOf(i), 1);
    plot.line(measured.sort((a, b) => a[0] - b[0]), colourOf(i), 2);
    plot.dots(measured, colourOf(i), 3);
  });
  if (curves.length > 1) plot.legend(curves.map((curve) => curve.label));
}
