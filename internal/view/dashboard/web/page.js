// Elements and numbers. Text from the server only ever becomes textContent.

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {...(string | Node)} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/**
 * Shows what went wrong, or with null that nothing has.
 * @param {unknown} error
 * @returns {void}
 */
export function showProblem(error) {
  byId("problem").hidden = error === null;
  byId("problem").textContent = error instanceof Error ? error.message : "";
}

/**
 * Spells a number with three digits and a prefix, such as "12.3 M".
 * @param {number} value
 * @returns {string}
 */
export function abbreviate(value) {
  const rounded = Number(value.toPrecision(3));
  const group = Math.max(0, Math.min(5, Math.floor(Math.log10(Math.abs(rounded)) / 3)));
  return `${Number((rounded / 1000 ** group).toPrecision(3))} ${["", "k", "M", "G", "T", "P"][group]}`;
}

/**
 * @param {number} value
 * @returns {string}
 */
export const spellRate = (value) => (value === 0 ? "0" : value.toExponential(2));
