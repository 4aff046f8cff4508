// The listing beside the Rust. Each has a cursor, and marks what matches the other's.

import { indexBy } from "./data.js";
import { button, byId, html, notify, refill, reveal, span } from "./elements.js";
import { onKeys } from "./keys.js";
import { lineFacts, listingRows } from "./listing.js";
import { routineName } from "./names.js";
import { redraw } from "./navigation.js";
import { keyOf, placeOf } from "./places.js";
import { completing } from "./rows.js";
import { addressesOf, rustRows } from "./rust.js";
import { remember, remembered } from "./visit.js";

/** @type {Record<RustKind, string>} */
const RUST_TITLES = { port: "Port", exact: "Exact translation" };
/** @type {RustKind} */
let rustKind = "port";

/**
 * For each instruction, the address of the statement that it went into. The port folds values into
 * their use, so one without a statement is taken to belong to the next in its block, or else the last.
 * A block without any, such as a jump, goes with the statement above it in the listing.
 */
function statementsOf(/** @type {Routine} */ routine, /** @type {Set<number>} */ stated) {
  /** @type {Map<number, number>} */
  const statements = new Map();
  for (const { instructions: addresses } of routine.blocks) {
    let next = addresses.findLast((address) => stated.has(address));
    for (const address of addresses.toReversed()) {
      if (stated.has(address)) next = address;
      if (next != null) statements.set(address, next);
    }
  }
  let above;
  for (const { address } of routine.lines) {
    above = statements.get(address) ?? above;
    if (above != null) statements.set(address, above);
  }
  return statements;
}

/**
 * Lines with a cursor that the arrow keys and clicks move.
 * @param {string} id
 * @param {string} label
 * @param {HTMLElement[]} content
 * @param {string} selector The rows that the cursor stops at.
 * @param {(row: HTMLElement) => void} moved
 */
function cursorPane(id, label, content, selector, moved) {
  const element = html("div", {
    id,
    class: "lines",
    tabindex: 0,
    role: "group",
    "aria-label": label,
    "data-scroll": id,
  });
  const rows = content.filter((row) => row.matches(selector));
  const completeAround = completing(element, content, `rows of ${label}`);
  const bringUp = (/** @type {HTMLElement | undefined} */ row) => {
    completeAround(row);
    if (row) reveal(row);
  };
  const cursor = () =>
    rows.find((row) => row.classList.contains("chosen")) ?? rows.find((row) => row.classList.contains("lit"));
  const step = (/** @type {number} */ distance) => () => {
    const row = rows[Math.max(0, Math.min(rows.length - 1, rows.indexOf(cursor() ?? element) + distance))];
    if (!row) return;
    moved(row);
    bringUp(row);
  };
  element.addEventListener("click", ({ target }) => {
    const row = rows.find((it) => it.contains(/** @type {Node} */ (target)));
    if (row) moved(row);
  });
  onKeys(element, {
    ArrowUp: step(-1),
    ArrowDown: step(1),
    PageUp: step(-15),
    PageDown: step(15),
    Home: step(-rows.length),
    End: step(rows.length),
    ArrowLeft: () => byId("listing").focus(),
    ArrowRight: () => byId("rust").focus(),
    Enter: () =>
      (cursor()?.querySelector("a") ?? byId("line").querySelector("[data-fact] a"))?.dispatchEvent(
        new MouseEvent("click", { bubbles: true, cancelable: true }),
      ),
  });
  /** @type {(style: string, wanted: HTMLElement[]) => void} */
  const mark = (style, wanted) => {
    for (const row of element.querySelectorAll(`.${style}`)) row.classList.remove(style);
    for (const row of wanted) row.classList.add(style);
  };
  return {
    element,
    rows,
    mark,
    show: () => bringUp(cursor()),
  };
}

export function panesOf(/** @type {Routine} */ routine) {
  rustKind = remembered("rust", rustKind);
  remember("rust", rustKind);
  const lines = new Map(routine.lines.map((line) => [keyOf(line), line]));
  const lineOf = (/** @type {HTMLElement} */ row) => /** @type {Instruction} */ (lines.get(row.dataset.line ?? ""));
  let chosen = routine.lines[0];

  const listing = cursorPane("listing", "Listing", listingRows(routine), "[data-line]", (row) => {
    choose(lineOf(row));
    source.show();
  });
  const source = cursorPane("rust", RUST_TITLES[rustKind], rustRows(routine, rustKind), "div", (row) => {
    choose(routine.lines.find((line) => addressesOf(row).includes(line.address)) ?? chosen, row);
    listing.show();
  });
  const sourceRows = indexBy(source.rows, addressesOf);
  const statements = statementsOf(routine, new Set(sourceRows.keys()));
  const facts = html("section", { id: "line", "aria-live": "polite", "data-scroll": "line" });

  /** Marks a line and its statement. What only probably belongs to them is lit more faintly. */
  function choose(/** @type {Instruction} */ line, /** @type {HTMLElement | undefined} */ sourceRow = undefined) {
    chosen = line;
    remember("line", keyOf(line));
    remember("row", sourceRow && source.rows.indexOf(sourceRow));
    const statement = statements.get(line.address) ?? line.address;
    // The listing has a row for each line, in their order.
    listing.mark("chosen", [listing.rows[routine.lines.indexOf(line)]]);
    listing.mark(
      "lit",
      listing.rows.filter((_, index) => statements.get(routine.lines[index].address) === statement),
    );
    source.mark("chosen", sourceRow ? [sourceRow] : (sourceRows.get(line.address) ?? []));
    source.mark("lit", sourceRows.get(statement) ?? []);
    refill(facts, lineFacts(line, routine));
  }

  const showRust = (/** @type {RustKind} */ kind) => {
    remember("rust", kind);
    remember("row", undefined);
    redraw("rust");
  };
  const kinds = /** @type {RustKind[]} */ (["port", "exact"]).map((kind) =>
    button(RUST_TITLES[kind], () => showRust(kind), { "aria-pressed": String(kind === rustKind), "data-focus": kind }),
  );
  return {
    content: [
      html(
        "div",
        { class: "panes" },
        html(
          "section",
          { class: "pane" },
          html("div", { class: "toolbar" }, html("h2", {}, "Listing")),
          listing.element,
        ),
        html(
          "section",
          { class: "pane" },
          html(
            "div",
            { class: "toolbar" },
            kinds,
            span("faint", html("kbd", {}, "r"), rustKind === "port" ? " keeps no timing" : " keeps every state"),
          ),
          source.element,
        ),
      ),
      facts,
    ],
    focus: listing.element,
    subject: () => chosen,
    keys: { r: () => showRust(rustKind === "port" ? "exact" : "port") },
    /** Goes to the line that was left, or else to the one asked for, or else to the entry. */
    arrive(/** @type {string | undefined} */ wanted) {
      const place = wanted == null ? routine : placeOf(wanted);
      const asked = place && (lines.get(keyOf(place)) ?? routine.lines.find((line) => line.address === place.address));
      if (!asked) notify(`${routineName(routine)} has no instruction at ${wanted}.`);
      choose(
        lines.get(remembered("line", "")) ?? asked ?? lines.get(keyOf(routine)) ?? chosen,
        source.rows[remembered("row", -1)],
      );
      listing.show();
      source.show();
    },
  };
}
