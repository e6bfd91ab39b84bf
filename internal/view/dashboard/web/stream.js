// Plots of the stream on one connection.

import { ask, pause } from "./api.js";
import { byId, make } from "./page.js";
import { Plot, colourOf, colours, cover } from "./plot.js";

/** @import { Arrow, Glimpse } from "./api.js" */
/** @typedef {(canvas: HTMLCanvasElement, glimpse: Glimpse, spectra: number[][]) => void} Painter */

const waterfallRows = 40;
// The server gives this for no power at all.
const silence = -200;

/**
 * Returns the size that a share of the values stay under, in steps coarse enough to keep an axis still.
 * @param {number[]} values
 * @param {number} share
 * @returns {number}
 */
function reach(values, share) {
  const sizes = values.map(Math.abs).sort((a, b) => a - b);
  return 2 ** (Math.ceil(2 * Math.log2(1.15 * (sizes[Math.floor(share * (sizes.length - 1))] || 1))) / 2);
}

/**
 * @param {number[]} decibels
 * @returns {{from: number, to: number}}
 */
function levels(decibels) {
  const top = 10 * Math.ceil(Math.max(silence, ...decibels) / 10 + 0.1);
  return { from: Math.max(top - 80, Math.min(top - 30, 10 * Math.floor(Math.min(top, ...decibels) / 10))), to: top };
}

/** @type {Painter} */
function constellation(canvas, { points, equalized }) {
  const size = reach((points ?? []).flat(), equalized ? 0.95 : 0.995);
  const axis = { from: -size, to: size };
  const plot = new Plot(canvas, equalized ? "Constellation ÷ gain" : "Constellation", { ...axis, label: "In phase" }, axis, true);
  plot.dots(points ?? [], `${colours[0]}66`, 1.3);
}

const frequency = { from: -0.5, to: 0.5, label: "Cycles per sample" };

/** @type {Painter} */
function spectrum(canvas, _, spectra) {
  const recent = spectra.slice(0, 5);
  const mean = (recent[0] ?? []).map((_, bin) => 10 * Math.log10(recent.reduce((sum, row) => sum + 10 ** (row[bin] / 10), 0) / recent.length));
  new Plot(canvas, "Spectrum (dB)", frequency, levels(mean)).line(mean.map((db, bin) => [bin / mean.length - 0.5, db]), colours[0], 1.2);
}

/** @type {Painter} */
function waterfall(canvas, _, spectra) {
  const plot = new Plot(canvas, "Waterfall (updates ago)", frequency, { from: -waterfallRows, to: 0 });
  if (spectra.length === 0) return;
  const { from, to } = levels(spectra.flat());
  const image = new ImageData(spectra[0].length, waterfallRows);
  spectra.flat().forEach((db, i) => {
    const heat = Math.max(0, Math.min(1, (db - from) / (to - from)));
    image.data.set([20 + 260 * heat ** 3, 15 + 225 * heat, 70 + 330 * heat * (1 - heat), 255], 4 * i);
  });
  const sheet = new OffscreenCanvas(image.width, image.height);
  sheet.getContext("2d")?.putImageData(image, 0, 0);
  plot.pen.drawImage(sheet, plot.left, plot.top, plot.width, plot.height);
}

/** @type {Painter} */
function timePlot(canvas, { trace, stream }) {
  const real = stream === "bits" || stream === "soft";
  const shown = trace.slice(0, real ? 96 : 256);
  const size = reach(shown.flat(), 1);
  const y = stream === "bits" ? { from: -0.2, to: 1.2 } : { from: -size, to: size };
  const plot = new Plot(canvas, real ? "Values" : "In phase and quadrature", { from: 0, to: shown.length, label: "Item" }, y);
  for (const part of real ? [0] : [1, 0]) {
    plot.line(shown.flatMap((x, i) => (real ? [[i, x[0]], [i + 1, x[0]]] : [[i, x[part]]])), colourOf(part), 1);
  }
}

/** @type {Painter} */
function histogram(canvas, { points, stream }) {
  const values = (points ?? []).map((point) => point[0]);
  const size = reach(values, 0.995);
  const [x, bins] = stream === "bits" ? [{ from: -0.5, to: 1.5, names: ["0", "1"] }, 2] : [{ from: -size, to: size, label: "ln P(0)/P(1)" }, 60];
  const [width, shares] = [(x.to - x.from) / bins, new Array(bins).fill(0)];
  for (const value of values) shares[Math.max(0, Math.min(bins - 1, Math.floor((value - x.from) / width)))] += 100 / values.length;
  const plot = new Plot(canvas, "Histogram (%)", x, { from: 0, to: reach(shares, 1) });
  shares.forEach((share, bin) => {
    const [left, right] = [x.from + (bin + 0.08) * width, x.from + (bin + 0.92) * width];
    plot.area([[left, 0], [left, share], [right, share], [right, 0]], colours[0]);
  });
}

/** @type {Painter} */
function gains(canvas, { gains_db, trace, lanes }) {
  const senders = gains_db ?? [];
  const x = { from: 0, to: trace.length, label: lanes === 1 ? "Across the packet" : "Symbol, lane after lane" };
  const heard = senders.flat().filter((db) => db > silence);
  const plot = new Plot(canvas, "Gain of each sender (dB)", x, heard.length ? levels(heard) : cover([], 20));
  senders.forEach((sender, i) => plot.dots(sender.map((db, at) => [at, db]), colourOf(i), 1.3));
  if (senders.length > 1) plot.legend(senders.map((sender, i) => `${i + 1}${sender.length ? "" : " (silent)"}`));
}

/** @type {Record<string, Painter[]>} */
const painters = {
  samples: [constellation, spectrum, waterfall, timePlot],
  observations: [constellation, gains, timePlot],
  soft: [histogram, timePlot],
  bits: [histogram, timePlot],
};

/**
 * @param {Glimpse} glimpse
 * @returns {string}
 */
function describe({ stream, length, lanes, antennas, slot, power, noise }) {
  /** @type {(power: number) => string} */
  const decibels = (value) => `${(10 * Math.log10(value)).toFixed(1)} dB`;
  const facts = [stream, `length ${length}`, `lanes ${lanes}`, antennas > 1 ? `antenna 1 of ${antennas}` : "", `slot ${slot}`];
  if (stream === "samples" || stream === "observations") facts.push(`power ${decibels(power)}`, noise ? `noise ${decibels(noise)}` : "");
  return facts.filter(Boolean).join(" · ");
}

/** @type {Arrow | null} */
let watched = null;

/**
 * Draws a connection's stream until another is chosen. With null it only stops.
 * @param {Arrow | null} arrow
 * @returns {Promise<void>}
 */
export async function watch(arrow) {
  if (arrow === watched) return;
  watched = arrow;
  if (arrow === null) return;
  const [card, plots, facts] = [byId("stream-card"), byId("stream-plots"), byId("stream-facts")];
  card.hidden = false;
  byId("stream-name").textContent = `${arrow.node ? `${arrow.node}: ` : ""}${arrow.from[0]} → ${arrow.to[0]}`;
  facts.textContent = "waiting for a frame";
  plots.replaceChildren();
  byId("stream-tags").textContent = "";
  /** @type {number[][]} */
  let spectra = [];
  for (; watched === arrow; await pause(120)) {
    /** @type {Glimpse | Error | null} */
    const glimpse = document.hidden ? null : await ask("stream", { node: arrow.node, from: arrow.from[0] }).catch((error) => error);
    if (watched !== arrow || glimpse === null) continue;
    if (glimpse instanceof Error) {
      facts.textContent = glimpse.message;
      await pause(1000);
      continue;
    }
    if (glimpse.spectrum_db) spectra = [glimpse.spectrum_db, ...spectra.slice(0, waterfallRows - 1)];
    facts.textContent = describe(glimpse);
    byId("stream-tags").textContent = glimpse.tags.map((tag) => `${tag.key} ${tag.last}`).join(" · ");
    const wanted = painters[glimpse.stream] ?? [];
    if (plots.childElementCount === 0) plots.append(...wanted.map(() => make("canvas")));
    plots.querySelectorAll("canvas").forEach((canvas, i) => wanted[i](canvas, glimpse, spectra));
  }
}
