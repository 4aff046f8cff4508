// The page of computed jumps and calls.

import { instructionAt, report } from "./data.js";
import { aside, panel, series, span, table } from "./elements.js";
import { siteLink, targetLinks } from "./links.js";
import { keyOf } from "./places.js";
import { referencesFrom } from "./references.js";

export const jumpTag = (/** @type {ComputedJump} */ { complete, is_return: isReturn }) =>
  span(`tag ${complete || isReturn ? "good" : "warn"}`, complete ? "complete" : isReturn ? "a return" : "incomplete");

/** Why a jump's targets are or are not all known. */
export const jumpReason = (/** @type {ComputedJump} */ { reason, assumptions = [] }) => [
  reason,
  assumptions.length > 0 && span("faint", ` Assuming that ${assumptions.map((it) => it.text).join("; ")}.`),
];

/** @returns {View} */
export function jumpsPage(/** @type {Place | undefined} */ chosen) {
  const list = table(
    ["At", "Targets are", "Why", "Targets"],
    report.computed_jumps,
    (jump) => {
      const routine = instructionAt(jump)?.routine;
      const own = routine
        ? referencesFrom(routine).filter((it) => it.to.space === "code" && it.computed && keyOf(it) === keyOf(jump))
        : [];
      return [siteLink(jump), jumpTag(jump), jumpReason(jump), series(`targets ${keyOf(jump)}`, own, targetLinks, 4)];
    },
    (jump) => chosen != null && keyOf(jump) === keyOf(chosen),
  );
  const about = aside(
    "No run leaves a complete set of targets. An incomplete set costs only speed in the translation, but no bound can cross it.",
  );
  return {
    title: "Computed jumps",
    tab: "jumps",
    content: panel("Computed jumps and calls", about, list),
    arrive: () => list.querySelector(".chosen")?.scrollIntoView({ block: "center" }),
  };
}
