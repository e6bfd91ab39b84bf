// The parameters of the file or of one block. The live ones can be changed.

import { ask } from "./api.js";
import { byId, make, showProblem } from "./page.js";

/** @import { Box, Parameter } from "./api.js" */

/** @type {Box | null} */
let shown = null;

/**
 * A box that stands for many copies changes them all.
 * @param {string} name
 * @param {string} value
 * @returns {Promise<void>}
 */
async function change(name, value) {
  const names = shown?.blocks.map((block) => `${shown?.node ? `${shown.node}.` : ""}${block}${name.slice(name.lastIndexOf("."))}`) ?? [name];
  const body = JSON.stringify(Object.fromEntries(names.map((each) => [each, value])));
  await ask("params", {}, { method: "POST", headers: { "Content-Type": "application/json" }, body }).then(() => showProblem(null), showProblem);
  await showParams();
}

/**
 * @param {Parameter} parameter
 * @returns {HTMLElement}
 */
function row({ name, value, doc, choices, live }) {
  const label = make("label", make("span", name.slice(name.lastIndexOf(".") + 1)));
  label.title = doc;
  if (!live) {
    label.className = "fixed";
    label.append(make("span", value));
    return label;
  }
  const field = choices.length ? make("select", ...choices.map((choice) => new Option(choice, choice))) : make("input");
  Object.assign(field, { name, value });
  field.addEventListener("change", () => change(name, field.value));
  label.append(field);
  return label;
}

/**
 * Shows a block's parameters, with null the file's, and by default the same ones afresh.
 * @param {Box | null} [box]
 * @returns {Promise<void>}
 */
export async function showParams(box = shown) {
  shown = box;
  /** @type {Parameter[]} */
  const list = await ask("params", box ? { node: box.node, block: box.blocks[0] } : {});
  if (shown !== box) return;
  const focused = document.activeElement?.getAttribute("name");
  byId("params-name").textContent = box ? `${box.node ? `${box.node}: ` : ""}${box.blocks[0]}` : "Parameters";
  byId("params-back").hidden = !box;
  byId("params").replaceChildren(...list.sort((a, b) => Number(b.live) - Number(a.live)).map(row));
  if (focused) document.getElementsByName(focused)[0]?.focus();
}

byId("params-back").addEventListener("click", () => {
  document.querySelector(".node.chosen")?.classList.remove("chosen");
  showParams(null).catch(showProblem);
});
