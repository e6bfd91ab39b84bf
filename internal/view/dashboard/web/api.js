// The server's JSON, as docs/dashboard.md describes it.

/** @typedef {Record<string, number>} Meter Counts, and NAME, NAME_low and NAME_high for each measured metric. */
/** @typedef {{from: string, to: string, frames: number, capacity: number}} Queue */
/** @typedef {{name: string, items: number, busy_seconds: number, counts?: Record<string, number>, inputs?: Queue[]}} Block */
/** @typedef {{from: string, bursts: number, snr_db?: number, control?: boolean}} Link */
/** @typedef {{name: string, state: string, host?: string, restarts: number, blocks: Block[], links?: Link[]}} NodeStatus */
/** @typedef {{label: string, points: Record<string, number>[]}} Curve A point has x, and one metric as a meter has it. */
/** @typedef {{x_label: string, categories: string[], curves: Curve[]}} SweepPlot */
/** @typedef {{done: number, point: string, metric: string, plots: Record<string, SweepPlot>}} Sweep */
/**
 * @typedef {object} Status
 * @property {string} command
 * @property {string} name
 * @property {number} seconds
 * @property {boolean} ended
 * @property {number} changes
 * @property {Record<string, Meter>} meters
 * @property {NodeStatus[]} nodes
 * @property {Sweep} [sweep]
 */
/** @typedef {{id: string, node: string, type: string, blocks: string[]}} Box */
/** @typedef {{id: string, node: string, stream: string, from: string[], to: string[]}} Arrow */
/** @typedef {{description: string, svg: string, boxes: Box[], arrows: Arrow[] | null}} Diagram */
/** @typedef {{name: string, value: string, doc: string, choices: string[], live: boolean}} Parameter */
/**
 * @typedef {object} Glimpse
 * @property {string} stream
 * @property {number} slot
 * @property {number} lanes
 * @property {number} antennas
 * @property {number} length
 * @property {number} power
 * @property {number} [noise]
 * @property {{key: string, last: string}[]} tags
 * @property {boolean} equalized
 * @property {[number, number][] | null} points
 * @property {[number, number][]} trace
 * @property {number[] | null} spectrum_db
 * @property {number[][] | null} gains_db
 */

/**
 * Returns the answer, or null if it is empty. It throws the server's words on an error.
 * @param {string} route
 * @param {Record<string, string>} [query]
 * @param {RequestInit} [options]
 * @returns {Promise<any>}
 */
export async function ask(route, query = {}, options = {}) {
  const response = await fetch(`api/${route}?${new URLSearchParams(query)}`, options);
  const answer = response.status === 204 ? null : await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/**
 * @param {number} milliseconds
 * @returns {Promise<void>}
 */
export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
