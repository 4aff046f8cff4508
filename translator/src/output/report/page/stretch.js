// The calls and loops that the graph reaches while interrupts are off: a guide to a bound, and no proof.

import { boundText, inStates } from "./bounds.js";
import { instructionAt, loopAt } from "./data.js";
import { aside, fold, span, table } from "./elements.js";
import { routineLink, siteLink } from "./links.js";
import { calleeOf, ownerOf, referencesFrom, transfersInto, transfersOutOf } from "./references.js";
import { counted } from "./words.js";

const isEnabling = (/** @type {Instruction} */ line) => line.text === "EI";
const isReturn = (/** @type {Instruction} */ line) => /^R(ETS?|N?[ZC]|P[OE]?|M)$/.test(line.text);

function mayEnable(/** @type {Routine} */ start) {
  const reached = new Set([start]);
  for (const routine of reached) {
    if (routine.lines.some(isEnabling)) return true;
    for (const reference of transfersOutOf(routine)) reached.add(calleeOf(reference) ?? start);
  }
  return false;
}

/** The spots that follow an instruction. A return leads behind every call of its routine. */
function spotsBehind(/** @type {Instruction} */ line, /** @type {Routine} */ routine) {
  const blocks = routine.blocks.filter((block) => block.instructions.includes(line.address));
  const addresses = blocks.flatMap(({ instructions: own, edges }) =>
    own.at(-1) === line.address ? edges.map((edge) => edge.to) : [own[own.indexOf(line.address) + 1]],
  );
  /** @type {Spot[]} */
  const spots = addresses.map((address) => ({ address, bank: line.bank }));
  for (const reference of isReturn(line) ? callsLeadingTo(routine) : []) {
    const call = instructionAt(reference);
    if (call?.routine) spots.push(...spotsBehind(call, call.routine));
  }
  return spots;
}

/** The calls that a return from this routine may end, as others jump to it too. */
function callsLeadingTo(/** @type {Routine} */ start) {
  const reached = new Set([start]);
  for (const routine of reached) {
    for (const it of transfersInto(routine)) if (it.kind !== "call") reached.add(ownerOf(it));
  }
  return [...reached].flatMap(transfersInto).filter((it) => it.kind === "call");
}

/** What lies between a spot and each `EI`, or each call that may run one. */
function stretchFrom(/** @type {Spot} */ start) {
  /** @type {{ ends: Instruction[], calls: [Instruction, Routine][] }} */
  const { ends, calls } = { ends: [], calls: [] };
  /** @type {Map<Instruction, Instruction[]>} */
  const successors = new Map();
  const reached = new Set([start].flatMap((spot) => instructionAt(spot) ?? []));
  for (const line of reached) {
    if (!line.routine) continue;
    const own = referencesFrom(line.routine).filter((it) => it.address === line.address && it.kind === "call");
    const callees = own.flatMap((it) => calleeOf(it) ?? []);
    for (const callee of callees) calls.push([line, callee]);
    if (isEnabling(line) || callees.some(mayEnable)) {
      ends.push(line);
      continue;
    }
    const next = spotsBehind(line, line.routine).flatMap((spot) => instructionAt(spot) ?? []);
    successors.set(line, next);
    for (const it of next) reached.add(it);
  }
  const comesBack = (/** @type {Instruction} */ head) => {
    const behind = new Set(successors.get(head));
    for (const line of behind) for (const next of successors.get(line) ?? []) behind.add(next);
    return behind.has(head);
  };
  return { calls, ends, loops: [...reached].filter((line) => loopAt(line) && comesBack(line)) };
}

/** A group with the longest calls first, then the loops, then the places where interrupts may come on. */
export function stretchGuide(/** @type {string} */ key, /** @type {Spot} */ start) {
  const longest = (/** @type {Routine} */ { states }) => states.most ?? states.conditional?.most ?? Number.MAX_VALUE;
  return fold(`${key} stretch`, "Where the time can go", () => {
    const { calls, loops, ends } = stretchFrom(start);
    calls.sort((one, other) => longest(other[1]) - longest(one[1]));
    /** @type {[Instruction, Content, Content][]} */
    const rows = [];
    for (const [line, callee] of calls)
      rows.push([line, ["calls ", routineLink(callee)], boundText(callee.states, inStates)]);
    for (const line of loops) {
      const most = loopAt(line)?.most;
      rows.push([line, "loops", most == null ? span("warn", "no count") : `≤ ${counted(most, "pass")}`]);
    }
    for (const line of ends) rows.push([line, isEnabling(line) ? "turns them on" : "may turn them on", null]);
    return [
      aside(
        "The calls and loops from there to an EI, or to a call that may run one. They are a guide, not the worst path. ",
        "Each figure holds for any caller, and may be more than this one needs.",
      ),
      table(null, rows, ([line, what, figure]) => [siteLink(line), what, figure]),
    ];
  });
}
