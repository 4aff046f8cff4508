// The front page: hazards, bounds, what is not proven, and what is assumed.

import { assumptionTable, boundPanels } from "./bounds.js";
import { hasCoverage, hazards, indexBy, layerAt, report, rust, sizeOf } from "./data.js";
import { aside, fill, fold, html, panel, separated, series, span, table } from "./elements.js";
import { addressLink, entryLink, optionalSite, placeLink, routineLink, siteLink } from "./links.js";
import { rangeLink } from "./memory.js";
import { reworded } from "./names.js";
import { hintFor, jumpHint, loopHint } from "./remedies.js";
import { unlimitedGroups } from "./usage.js";
import { counted, grouped, hex, percent } from "./words.js";

/** @type {Record<string, string>} */
const HAZARD_KINDS = {
  race: "Races",
  uninitialised_read: "Reads of RAM that nothing has set",
  stack_overlap: "Data that the stack can reach",
  clobbered_register: "Registers that a handler destroys",
};

export const hazardText = (/** @type {Hazard} */ { text, address }) =>
  address == null ? text : reworded(text, { address });

function hazardGroups() {
  if (!hazards.length) return aside("None was found.");
  return [...indexBy(hazards, (hazard) => [hazard.kind])].map(([kind, own]) => {
    const summary = [
      HAZARD_KINDS[kind] ?? kind,
      span(
        "faint",
        ` ${own.filter((it) => it.certain).length} certain, ${own.filter((it) => !it.certain).length} possible`,
      ),
    ];
    return fold(
      `hazard ${kind}`,
      summary,
      () =>
        table(null, own, (hazard) => [
          [
            span(`tag ${hazard.certain ? "bad" : "warn"}`, hazard.certain ? "certain" : "possible"),
            " ",
            hazard.address != null && placeLink({ address: hazard.address }),
          ],
          [
            html("div", {}, hazardText(hazard)),
            series(`sites ${hazards.indexOf(hazard)}`, hazard.sites, (address) => siteLink({ address })),
          ],
        ]),
      hazards.length < 6,
    );
  });
}

function findingGroup(/** @type {Finding} */ { kind, title, advice, sites }) {
  /** @type {(site: Finding["sites"][number]) => Content[]} */
  const cells = (site) => {
    const range = layerAt(site)?.rangeOf[site.address];
    if (kind === "incomplete_jumps") return [siteLink(site), site.text, jumpHint(site)];
    if (kind === "unexplained" && range)
      return [rangeLink(range), site.text, hintFor("data", site, `length = ${sizeOf(range)}`)];
    return [optionalSite(site), site.text];
  };
  return fold(`finding ${kind}`, title, () => [aside(advice), table(null, sites, cells)]);
}

function openQuestions() {
  const loops = report.bounds.loops.filter((loop) => loop.basis === "unknown");
  const partial = report.routines.filter((routine) => !routine.registers_complete);
  const guesses = report.guessed_entries;
  const groups = [
    ...report.attention.map(findingGroup),
    loops.length > 0 &&
      fold("loops", `No count is known for ${counted(loops.length, "loop")}`, () =>
        table(null, loops, (loop) => [siteLink(loop), loop.reason, loopHint(loop)]),
      ),
    partial.length > 0 &&
      fold("registers", `The registers are known only in part for ${counted(partial.length, "routine")}`, () => [
        aside("Some of their paths could not be followed. Hints for the jumps on those paths would settle them."),
        separated(partial.map(routineLink)),
      ]),
    guesses.length > 0 &&
      fold("guesses", `Code is only guessed at ${counted(guesses.length, "place")}`, () => [
        aside("The bounds of the whole program leave it out. If it is no code, give a data hint instead."),
        table(null, guesses, (spot) => [siteLink(spot), hintFor("entry", spot)]),
      ]),
    unlimitedGroups(),
  ]
    .flat()
    .filter(Boolean);
  return groups.length ? groups : html("p", { class: "good" }, "Nothing.");
}

function imageFacts() {
  const { board, coverage, image, computed_jumps: jumps } = report;
  const returns = jumps.filter((jump) => jump.is_return && !jump.complete).length;
  const ported = rust.port.of_routines
    .slice(0, report.routines.length)
    .filter((own) => own.length && own.every((index) => rust.port.functions[index].fallback == null));
  return html(
    "div",
    {},
    html("h1", {}, image.files.join(", ")),
    aside(
      `${board.cpu} at ${board.crystal_hz / 1e6} MHz · board ${board.name} · ${counted(image.bytes, "byte")} · SHA-256 `,
      span("mono comment", image.sha256),
    ),
    html(
      "p",
      { id: "totals" },
      separated(
        [
          `${counted(report.instructions.length, "instruction")} in ${counted(report.routines.length, "routine")}, ${grouped(ported.length)} of them ported`,
          jumps.length > 0 &&
            html(
              "a",
              { href: "#jumps" },
              `${jumps.filter((jump) => jump.complete).length} of ${counted(jumps.length, "computed jump")} complete`,
              returns > 0 && `, and ${grouped(returns)} only returning`,
            ),
          coverage &&
            (hasCoverage
              ? `${percent(coverage.executed, coverage.instructions)} of the instructions ran`
              : "no coverage: record the profile with run --interpret"),
        ].filter(Boolean),
        " · ",
      ),
    ),
  );
}

/** @returns {View} */
export function auditPage() {
  const assumptions = report.assumptions ?? report.bounds.assumptions.map((text) => ({ text, address: null }));
  const [general, particular] = [
    assumptions.filter((it) => it.address == null),
    assumptions.filter((it) => it.address != null),
  ];
  // The search rests on the same run of the program as the stack's bound.
  const caveat =
    report.bounds.stack.most == null &&
    html("p", { class: "warn" }, "The analysis could not follow every path, so there may be hazards that it missed.");
  return {
    title: "Audit",
    tab: "overview",
    content: [
      imageFacts(),
      html(
        "div",
        { class: "columns" },
        fill(panel("Hazards", hazardGroups(), caveat), { id: "hazards" }, null),
        fill(panel("Not proven", openQuestions()), { id: "unproven" }, null),
      ),
      boundPanels(),
      fill(
        panel(
          "The proofs assume that",
          assumptionTable(general),
          particular.length > 0 &&
            fold("assumed", `${counted(particular.length, "assumption")} about particular places`, () =>
              assumptionTable(particular),
            ),
        ),
        { id: "assumptions" },
        null,
      ),
      html(
        "div",
        { class: "columns" },
        panel(
          "Peripheral set-up, as observed",
          table(null, report.setup, (it) => [
            it.topic,
            [it.text, !it.at_start && span("faint", " (after start-up)")],
            addressLink(it),
          ]),
        ),
        panel(
          "Entry points",
          table(null, report.vectors, (it) => [
            it.name,
            addressLink(it),
            entryLink({ address: it.handler, bank: it.bank }),
          ]),
          report.unused_vectors.length > 0 &&
            table(null, report.unused_vectors, (it) => [
              it.name,
              span("mono", hex(it.address)),
              span("faint", `unused: ${it.reason}`),
            ]),
        ),
      ),
    ],
  };
}
