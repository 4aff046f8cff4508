// Rows of code that are plain text, and are not laid out, until they come near the view.
// So a long routine opens at once.

import { html, refill } from "./elements.js";
import { remember, remembered } from "./visit.js";

const ROWS_PER_GROUP = 16;
const LEAST_ROW_HEIGHT = 18;
/** Of all that stands above and below a pane. */
const LEAST_FRAME_HEIGHT = 180;
/** @type {WeakMap<Element, () => Content>} */
const rowContents = new WeakMap();

/** @type {(plain: string, contents: () => Content) => HTMLElement} */
export function lazyRow(plain, contents) {
  const row = document.createElement("div");
  row.textContent = plain;
  rowContents.set(row, contents);
  return row;
}

/**
 * Fills a pane with groups of rows, and completes the groups as it scrolls. Gives the function that does so around a row.
 * A complete row may wrap, so the visit remembers which were, or Back would scroll to another place.
 * @param {HTMLElement} pane
 * @param {HTMLElement[]} rows
 * @param {string} key
 */
export function completing(pane, rows, key) {
  /** @type {HTMLElement[]} */
  const groups = [];
  for (let first = 0; first < rows.length; first += ROWS_PER_GROUP) {
    const own = rows.slice(first, first + ROWS_PER_GROUP);
    const group = html("div", { hidden: "until-found", style: `height: ${own.length * LEAST_ROW_HEIGHT}px` });
    group.append(...own);
    groups.push(group);
  }
  refill(pane, groups);
  const done = new Set();
  const completeAround = (/** @type {number} */ centre) => {
    if (centre < 0 || done.has(centre)) return;
    remember(key, [...done.add(centre)]);
    const reach = Math.ceil(Math.max(1, innerHeight - LEAST_FRAME_HEIGHT) / LEAST_ROW_HEIGHT / ROWS_PER_GROUP);
    for (const group of groups.slice(Math.max(0, centre - reach), centre + reach + 1)) {
      if (!group.hasAttribute("style")) continue;
      for (const name of ["hidden", "style"]) group.removeAttribute(name);
      for (const row of group.children) {
        const contents = rowContents.get(row);
        if (contents) refill(row, contents());
      }
    }
  };
  for (const centre of remembered(key, /** @type {number[]} */ ([]))) completeAround(centre);
  pane.addEventListener("scroll", () =>
    completeAround(groups.findLastIndex((group, index) => !index || group.offsetTop <= pane.scrollTop)),
  );
  return (/** @type {HTMLElement | undefined} */ row) =>
    completeAround(groups.indexOf(row?.parentElement ?? groups[0]));
}
