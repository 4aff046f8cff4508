// A routine's page: its facts above its listing and Rust, its flow graph or its calls.

import { boundDetails, boundText, inBytes, inStates } from "./bounds.js";
import { callExplorer } from "./calls.js";
import { hasCoverage, indexBy } from "./data.js";
import { editButtons } from "./editor.js";
import { definitions, fold, html, series, span, tabs } from "./elements.js";
import { flowGraph } from "./flow.js";
import { addressLink, placeLink, referenceLink, routineHref, targetLinks } from "./links.js";
import { commentOf, nameOf, routineName } from "./names.js";
import { panesOf } from "./panes.js";
import { keyOf } from "./places.js";
import { ownerOf, transfersInto, transfersOutOf } from "./references.js";
import { remember } from "./visit.js";
import { counted, grouped, percent } from "./words.js";

/** @type {boolean | undefined} Once the reader has folded or unfolded the facts, other routines follow. */
let showsFacts;

/** Runs of unnamed bytes, so that a long list stays short. */
function inRuns(/** @type {Access[]} */ accesses) {
  /** @type {Access[][]} */
  const runs = [];
  for (const access of accesses) {
    const last = runs.at(-1)?.at(-1);
    const goesOn =
      access.space === "ram" &&
      last?.space === "ram" &&
      (last.address ?? 0) + 1 === access.address &&
      nameOf(access) == null &&
      nameOf(last) == null;
    if (goesOn) runs.at(-1)?.push(access);
    else runs.push([access]);
  }
  return runs;
}

function routineFacts(/** @type {Routine} */ routine) {
  const { states, stack, registers_complete: isComplete } = routine;
  const registers = (/** @type {string[]} */ names) => [
    names.length ? span("mono", names.join(", ")) : span("faint", isComplete ? "no register" : "none found"),
    !isComplete && [
      " ",
      html(
        "span",
        { class: "tag warn", title: "Some paths could not be followed, so there may be more." },
        "incomplete",
      ),
    ],
  ];
  /** @type {(way: "read" | "written", throughPointers: boolean) => Content} */
  const touched = (way, throughPointers) => {
    const runLink = (/** @type {Access[]} */ run) => [
      placeLink(run[0]),
      run.length > 1 && ["–", placeLink(run[run.length - 1])],
    ];
    const named = series(way, inRuns(routine.accesses.filter((access) => access[way])), runLink);
    return throughPointers ? [named, span("faint", named ? ", and through pointers" : "through pointers")] : named;
  };
  /** @type {(key: string, isCall: boolean) => Content} */
  const callees = (key, isCall) => {
    const own = indexBy(
      transfersOutOf(routine).filter(({ kind }) => (kind === "call") === isCall),
      ({ to }) => [keyOf(/** @type {Spot} */ (to))],
    );
    return series(key, [...own.values()], ([reference]) => targetLinks(reference));
  };
  const cause = (/** @type {Bound} */ { causes }) =>
    causes.length > 0 && [span("faint", " · "), addressLink(causes[0]), ` ${causes[0].text}`];
  const callers = transfersInto(routine).toSorted((one, other) => +ownerOf(one).isGuess - +ownerOf(other).isGuess);
  const threads = [...(routine.in_main ? ["the main program"] : []), ...routine.interrupts];
  const bounds = () => [
    boundDetails("states", states, false),
    html("h2", {}, "Stack"),
    boundDetails("stack", stack, false),
  ];
  const hasDetails = [states, stack].some(
    (bound) => bound.causes.length || bound.conditional || bound.assumptions?.length,
  );
  return html(
    "div",
    { class: "columns", "data-scroll": "facts" },
    definitions([
      ["Callers", series("callers", callers, referenceLink, 3) ?? span("faint", "none known")],
      ["Calls", callees("calls", true)],
      ["Goes on to", callees("tails", false)],
      ["Runs in", threads.join(", ")],
      [
        "States",
        !routine.returns && !states.causes.length
          ? "never returns"
          : [states.least != null && `≥ ${grouped(states.least)}, `, boundText(states, inStates), cause(states)],
      ],
      ["Stack", [boundText(stack, inBytes), stack.causes[0]?.address !== states.causes[0]?.address && cause(stack)]],
    ]),
    html(
      "div",
      {},
      definitions([
        ["Takes", registers(routine.reads)],
        ["Changes", registers(routine.changes)],
        ["Reads", touched("read", routine.reads_through_pointers)],
        ["Writes", touched("written", routine.writes_through_pointers)],
      ]),
      hasDetails &&
        fold("bounds", span("faint", "What its bounds rest on"), () => [html("h2", {}, "States"), bounds()]),
    ),
  );
}

export const coverageOf = (/** @type {Routine} */ { lines }) =>
  percent(lines.filter((line) => line.executed).length, lines.length);

/** @returns {View} */
export function routinePage(/** @type {Routine} */ routine, /** @type {string} */ view) {
  const views = tabs(
    [
      ["listing", "Listing", routineHref(routine)],
      ["graph", "Flow", routineHref(routine, "graph")],
      ["calls", "Calls", routineHref(routine, "calls")],
    ],
    view,
  );
  const heading = html(
    "div",
    { class: "heading" },
    html("h1", { class: "mono" }, routineName(routine)),
    span(
      "faint",
      `${keyOf(routine)} · ${counted(routine.lines.length, "instruction")}`,
      hasCoverage && ` · ${coverageOf(routine)} ran`,
    ),
    span(
      `tag ${routine.isGuess ? "warn" : "good"}`,
      routine.isGuess ? `guessed code: ${routine.origin}` : `${routine.origin} code`,
    ),
    editButtons(routine),
    html("nav", { class: "tabs", "aria-label": "Views" }, views),
  );
  const comment = commentOf(routine) && html("p", { class: "comment about" }, commentOf(routine));
  const page = { title: routineName(routine), routine, view, subject: () => routine };
  if (view !== "listing") {
    const graph = view === "graph" ? flowGraph(routine) : callExplorer([routine], routine);
    return { ...page, ...graph, content: [heading, comment, graph.content] };
  }
  const facts = fold(
    "facts",
    span("faint", "Facts"),
    () => routineFacts(routine),
    showsFacts ?? (innerWidth > 900 && innerHeight > 560),
  );
  facts.firstChild?.addEventListener("click", () => {
    showsFacts = facts.open;
  });
  remember("facts", facts.open);
  const panes = panesOf(routine);
  return {
    ...page,
    ...panes,
    movesWithin: true,
    keys: { ...panes.keys, f: () => facts.querySelector("summary")?.click() },
    content: [heading, comment, html("section", { id: "facts" }, facts), panes.content],
  };
}
