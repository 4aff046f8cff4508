// Bounds, with what they rest on, their worst paths, and the causes of those that are missing.

import { indexBy, instructionAt, report } from "./data.js";
import { aside, fold, html, panel, separated, span, table } from "./elements.js";
import { entryLink, optionalSite, routineHref, siteLink } from "./links.js";
import { remedyFor } from "./remedies.js";
import { stretchGuide } from "./stretch.js";
import { counted, duration, grouped } from "./words.js";

export const assumptionTable = (/** @type {Assumption[]} */ assumptions) =>
  table(null, assumptions, (it) => [[it.text, " ", optionalSite(it)]]);

/** A bound in a few words. `unit` spells its figure. */
export function boundText(/** @type {Bound} */ bound, /** @type {(most: number) => Content} */ unit) {
  if (bound.most != null) return ["≤ ", unit(bound.most)];
  const { conditional } = bound;
  return [
    span("warn", "no bound"),
    conditional && [
      "; ≤ ",
      unit(conditional.most),
      ` under ${counted(conditional.assumptions.length, "further assumption")}`,
    ],
  ];
}

export const inStates = (/** @type {number} */ most) => [counted(most, "state"), span("faint", ` (${duration(most)})`)];
export const inBytes = (/** @type {number} */ most) => counted(most, "byte");

/** Why a bound is missing, and what it rests on. */
export function boundDetails(
  /** @type {string} */ key,
  /** @type {Bound} */ { causes, conditional, assumptions = [] },
  isWhole = true,
) {
  const why = isWhole ? `Why there is none: ${counted(causes.length, "cause")}` : "Why there is none: the first causes";
  return [
    causes.length > 0 &&
      fold(`${key} causes`, why, () =>
        table(null, causes, (cause) => [optionalSite(cause), cause.text, remedyFor(cause)]),
      ),
    conditional &&
      fold(`${key} conditions`, `The ${counted(conditional.assumptions.length, "further assumption")}`, () =>
        assumptionTable(conditional.assumptions),
      ),
    assumptions.length > 0 &&
      fold(`${key} assumptions`, `It rests on ${counted(assumptions.length, "general assumption")}`, () =>
        assumptionTable(assumptions),
      ),
  ];
}

function deepestPath() {
  const { path, most } = report.bounds.stack;
  const frames = path.map(({ routine, interrupt, depth }) => [
    interrupt && span("tag bad", interrupt),
    interrupt && " ",
    entryLink({ address: routine }),
    span("faint", ` ${depth}`),
  ]);
  const title = `The deepest path${most == null ? " that was found" : ""}, with the bytes in use`;
  return (
    path.length > 0 &&
    fold("deepest path", title, () => html("p", { class: "path" }, separated(frames, " → ")), path.length <= 20)
  );
}

/** Where a time with interrupts off begins, and where it can go from there. */
function longestStretch(/** @type {string} */ key, /** @type {string} */ lead, /** @type {Spot} */ start) {
  const routine = instructionAt(start)?.routine;
  return [
    html(
      "p",
      { class: "path" },
      span("faint", `${lead} `),
      siteLink(start),
      key === "off" && routine && [" · ", html("a", { href: routineHref(routine, "calls") }, "how it is reached")],
    ),
    stretchGuide(key, start),
  ];
}

export function boundPanels() {
  const { stack, interrupts_off: off, latency, start_up: startUp } = report.bounds;
  const reset = report.vectors.find((vector) => vector.name === "reset");
  /** @type {(key: string, title: string, bound: Bound | null, path: Content) => Content} */
  const one = (key, title, bound, path) =>
    html(
      "div",
      { class: "bound", "data-bound": key },
      html(
        "h3",
        {},
        span("subject", title),
        span(
          "figure",
          bound
            ? boundText(bound, key === "stack" ? inBytes : inStates)
            : span("faint", `no maskable interrupt is ${stack.most == null ? "known to be" : "ever"} taken`),
        ),
      ),
      path,
      bound && boundDetails(key, bound),
    );
  return panel(
    "Bounds",
    one("stack", "Deepest stack", stack, deepestPath()),
    one(
      "interrupts_off",
      "Interrupts off",
      off,
      off && longestStretch("off", "The longest stretch begins at", { address: off.from }),
    ),
    one(
      "latency",
      "Interrupt latency",
      latency,
      latency && aside("That stretch, or the longest instruction, and then the entry to a handler."),
    ),
    one(
      "start_up",
      "Start-up",
      startUp,
      startUp && reset && longestStretch("start", "Until interrupts are first on, from", reset),
    ),
  );
}

/** @returns {View} */
export function boundsPage() {
  const groups = [...indexBy(report.bounds.loops, (loop) => [loop.reason])].map(([reason, loops]) =>
    fold(
      reason,
      `${counted(loops.length, "loop")}: ${reason}`,
      () =>
        table(["Head", "Most passes"], loops, (loop) => [
          siteLink(loop),
          loop.most == null ? span("warn", "no bound") : grouped(loop.most),
        ]),
      loops.length < 50,
    ),
  );
  return {
    title: "Bounds",
    tab: "bounds",
    content: [boundPanels(), panel("Loops", groups.length ? groups : aside("None."))],
  };
}
