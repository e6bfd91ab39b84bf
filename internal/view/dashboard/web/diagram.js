// The flowgraph, with each block's rate and share of the time and each queue's fill.

import { abbreviate, byId } from "./page.js";

/** @import { Arrow, Block, Box, Diagram, Status } from "./api.js" */

// Text is still legible at the least scale, below which the diagram scrolls.
const [leastScale, mostScale] = [0.62, 1.25];
// Rates are taken over this many reports.
const memory = 6;

/**
 * @param {Status} status
 * @returns {Map<string, Block>}
 */
const blocksOf = (status) => new Map(status.nodes.flatMap((node) => node.blocks.map((block) => [`${node.name}.${block.name}`, block])));

export class DiagramView {
  /**
   * @param {Diagram} diagram
   * @param {(box: Box) => void} chooseBox
   * @param {((arrow: Arrow) => void) | null} chooseArrow Null where no stream can be watched.
   */
  constructor(diagram, chooseBox, chooseArrow) {
    this.boxes = diagram.boxes;
    this.arrows = diagram.arrows ?? [];
    /** @type {{seconds: number, blocks: Map<string, Block>}[]} */
    this.past = [];
    const frame = byId("diagram");
    const svg = document.importNode(new DOMParser().parseFromString(diagram.svg, "image/svg+xml").documentElement, true);
    frame.replaceChildren(svg);
    const [, , width, height] = (svg.getAttribute("viewBox") ?? "").split(" ").map(Number);
    new ResizeObserver(() => {
      const fit = Math.min((frame.offsetWidth - 2) / width, (frame.offsetHeight - 2) / height);
      const scale = Math.max(leastScale, Math.min(mostScale, fit));
      svg.setAttribute("width", `${Math.floor(width * scale)}`);
      svg.setAttribute("height", `${Math.floor(height * scale)}`);
    }).observe(frame);

    for (const box of this.boxes) offer(box.id, "node", () => chooseBox(box));
    byId("diagram-hint").textContent = "Click a block for its parameters.";
    if (!chooseArrow) return;
    frame.classList.add("live");
    byId("diagram-hint").textContent = "Items per second and share of the time; thick lines are full queues. Click a line or a block.";
    for (const arrow of this.arrows) {
      const line = /** @type {SVGElement} */ (byId(arrow.id).querySelector("path"));
      const reach = /** @type {SVGElement} */ (line.cloneNode());
      reach.classList.add("reach");
      line.before(reach);
      offer(arrow.id, "edge", () => chooseArrow(arrow));
    }
  }

  /**
   * @param {Status} status
   * @returns {void}
   */
  update(status) {
    const blocks = blocksOf(status);
    const before = this.past[0] ?? { seconds: 0, blocks: new Map() };
    this.past = [...this.past.slice(1 - memory), { seconds: status.seconds, blocks }];
    /** @type {(box: Box, field: "items" | "busy_seconds") => number} */
    const growth = (box, field) => box.blocks
      .map((name) => `${box.node}.${name}`)
      .reduce((sum, key) => sum + Math.max(0, (blocks.get(key)?.[field] ?? 0) - (before.blocks.get(key)?.[field] ?? 0)), 0);
    // A radio or a socket spends its time waiting for the outside world.
    /** @type {(box: Box) => boolean} */
    const waits = (box) => /^(radio_|zmq_|throttle$)/.test(box.type);
    const busy = this.boxes.map((box) => (waits(box) ? 0 : growth(box, "busy_seconds")));
    const [total, most] = [busy.reduce((sum, seconds) => sum + seconds, 1e-12), Math.max(1e-12, ...busy)];
    this.boxes.forEach((box, i) => {
      // A station that has not begun has no rates.
      if (!blocks.has(`${box.node}.${box.blocks[0]}`)) return;
      const rate = `${abbreviate(Math.round(growth(box, "items") / (status.seconds - before.seconds)))}/s`;
      const shape = byId(box.id);
      shape.querySelectorAll("text")[2].textContent = waits(box) ? rate : `${rate} · ${Math.round((100 * busy[i]) / total)}%`;
      shape.querySelector("path")?.setAttribute("fill", `hsl(32 100% ${100 - (26 * busy[i]) / most}%)`);
    });
    for (const arrow of this.arrows) {
      const fills = arrow.to.map((to, i) => {
        const queue = blocks.get(`${arrow.node}.${to.split(".")[0]}`)?.inputs?.find((q) => q.to === to && q.from === arrow.from[i]);
        return queue ? queue.frames / queue.capacity : 0;
      });
      byId(arrow.id).querySelector("path:not(.reach)")?.setAttribute("stroke-width", `${1.2 + 2.3 * Math.max(...fills)}`);
    }
  }
}

/**
 * Lets an element be chosen, by mouse or keyboard, in place of the last of its kind.
 * @param {string} id
 * @param {string} kind
 * @param {() => void} choose
 * @returns {void}
 */
function offer(id, kind, choose) {
  const element = byId(id);
  element.setAttribute("tabindex", "0");
  element.setAttribute("role", "button");
  element.addEventListener("click", () => {
    document.querySelector(`.${kind}.chosen`)?.classList.remove("chosen");
    element.classList.add("chosen");
    choose();
  });
  element.addEventListener("keydown", (event) => event.key === "Enter" && element.dispatchEvent(new Event("click")));
}
