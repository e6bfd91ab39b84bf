// Follows the status until the run ends.

import { ask, pause } from "./api.js";
import { DiagramView } from "./diagram.js";
import { showLinks } from "./links.js";
import { showMeters } from "./meters.js";
import { showNodes } from "./nodes.js";
import { byId, showProblem } from "./page.js";
import { showParams } from "./params.js";
import { watch } from "./stream.js";
import { showTraffic } from "./traffic.js";

/** @import { Diagram, Status } from "./api.js" */

/**
 * @param {string} text
 * @param {boolean} running
 * @returns {void}
 */
function showState(text, running) {
  byId("state").textContent = text;
  byId("state").classList.toggle("running", running);
}

/**
 * @param {boolean} live
 * @returns {Promise<DiagramView>}
 */
async function showDiagram(live) {
  /** @type {Diagram} */
  const diagram = await ask("diagram");
  byId("description").textContent = diagram.description;
  const view = new DiagramView(diagram, (box) => showParams(box).catch(showProblem), live ? watch : null);
  const first = view.arrows.find((arrow) => arrow.stream === "observations") ?? view.arrows[0];
  if (live && first) byId(first.id).dispatchEvent(new Event("click"));
  return view;
}

/** @returns {Promise<void>} */
async function follow() {
  /** @type {Status} */
  let status = await ask("status");
  const live = status.command !== "sweep";
  document.title = `${status.name} · Coopwave`;
  byId("name").textContent = status.name;
  byId("params-hint").textContent = live ? "" : "at the first point";
  /** @type {DiagramView | undefined} */
  let view;
  showDiagram(live).then((drawn) => (view = drawn), showProblem);
  for (let changes = -1; ; status = await ask("status")) {
    if (changes !== status.changes) showParams().catch(showProblem);
    changes = status.changes;
    showState(`${status.command} ${status.ended ? "ended after" : "·"} ${Math.round(status.seconds)} s`, !status.ended);
    showMeters(status);
    showTraffic(status);
    if (live) view?.update(status);
    if (status.command === "testbed") {
      showNodes(status.nodes);
      showLinks(status.nodes);
    }
    if (status.ended) return;
    await pause(300);
  }
}

// The token is in a cookie by now, and should not show on a projector.
history.replaceState(null, "", location.pathname);
await follow().catch((error) => {
  showState("no connection", false);
  showProblem(error);
});
await watch(null);
