// A routine's instructions as lines, and all that is known about one of them.

import { hazardText } from "./audit.js";
import { hazards, indexBy, jumpAt, layerAt, loopAt } from "./data.js";
import { editButtons } from "./editor.js";
import { html, series, span } from "./elements.js";
import { jumpReason, jumpTag } from "./jumps.js";
import { addressLink, codeHref, link, placeHref, referenceLink, routineHref, targetLinks } from "./links.js";
import { commentOf, instructionText, nameOf, operandText, routineName } from "./names.js";
import { keyOf } from "./places.js";
import { hazardsAt, referencesFrom, referencesTo } from "./references.js";
import { lazyRow } from "./rows.js";
import { byUse } from "./usage.js";
import { counted, grouped, hex } from "./words.js";

/** @type {(line: Instruction, routine: Routine) => Reference[]} */
const referencesAt = (line, routine) =>
  referencesFrom(routine).filter((it) => it.address === line.address && it.bank === line.bank);

/** An instruction's text, with its operand as a link to what it names. */
function linkedText(
  /** @type {Instruction} */ line,
  /** @type {Routine} */ routine,
  /** @type {Reference[]} */ references,
) {
  const { operand } = line;
  const [, mnemonic, rest] = (operand?.before ?? line.symbolic).match(/^(\S*)\s*(.*)$/s) ?? [];
  const hardware = references.find(({ to }) => to.space === "special" || to.space === "port")?.to;
  const anchor = (/** @type {string} */ href, /** @type {Content} */ text) => html("a", { href, tabindex: -1 }, text);
  /** @type {Content} */
  let operands = rest;
  if (operand)
    operands = [
      rest,
      anchor(line.target == null ? placeHref(operand) : codeHref(operand, routine), operandText(line)),
      operand.after,
    ];
  else if (hardware?.space === "port") operands = anchor(placeHref(hardware), nameOf(hardware) ?? rest);
  else if (hardware?.space === "special" && rest) operands = anchor(placeHref(hardware), rest);
  return span("instruction", span("mnemonic", mnemonic.padEnd(5)), " ", operands);
}

/** The start of the text that an instruction names or is followed by. */
function textNamed(/** @type {Reference[]} */ references) {
  for (const { kind, to } of references) {
    if (to.space !== "memory" || (kind !== "names" && kind !== "arguments")) continue;
    const address = to.ranges[0][0];
    const layer = layerAt({ address, bank: to.bank });
    const range = layer?.rangeOf[address];
    if (!layer || !range || (range.kind !== "text" && kind !== "arguments")) continue;
    const bytes = [...layer.bytes.subarray(address, Math.min(range.last + 1, address + 24))];
    const text =
      range.kind === "text"
        ? JSON.stringify(String.fromCharCode(...bytes.filter(Boolean).map((byte) => byte & 0x7f)))
        : bytes.map((byte) => hex(byte, 2)).join(" ");
    return span("number", ` ${text}${address + bytes.length <= range.last ? "…" : ""}`);
  }
  return null;
}

function remarksOn(/** @type {Instruction} */ line, /** @type {Routine} */ routine) {
  const [jump, loop, comment] = [jumpAt(line), loopAt(line), keyOf(line) !== keyOf(routine) && commentOf(line)];
  return [
    jump &&
      html(
        "a",
        {
          href: `#jumps/${encodeURIComponent(keyOf(jump))}`,
          tabindex: -1,
          class: jump.complete || jump.is_return ? "good" : "warn",
        },
        jump.is_return && !jump.complete
          ? " a return"
          : ` ${counted(jump.targets.length, "target")}, ${jump.complete ? "complete" : "incomplete"}`,
      ),
    loop?.most != null && span("good", ` loop ≤ ${grouped(loop.most)}`),
    line.patched && span("warn", " patched"),
    hazardsAt(line).length > 0 && span("bad", " hazard"),
    comment && span("remark", ` ; ${comment}`),
  ];
}

function instructionCells(/** @type {Instruction} */ line, /** @type {Routine} */ routine) {
  const [mark, title] = line.may_be_skipped
    ? ["?", "May be skipped"]
    : line.may_be_overlaid
      ? ["~", "May be overlaid"]
      : [""];
  const own = referencesAt(line, routine);
  return [
    span("gutter", hex(line.address)),
    span("opcode", line.bytes),
    html("span", { class: "mark", title }, mark),
    span("", linkedText(line, routine, own), textNamed(own), remarksOn(line, routine)),
  ];
}

/** The rows of a listing. Those of instructions have their key in `data-line`. */
export function listingRows(/** @type {Routine} */ routine) {
  const [rows, entry] = [/** @type {HTMLElement[]} */ ([]), keyOf(routine)];
  routine.lines.forEach((line, index) => {
    const [before, key] = [routine.lines[index - 1], keyOf(line)];
    if (before && (line.address > before.address + before.length || line.bank !== before.bank))
      rows.push(html("div", { class: "gap" }, line.bank !== before.bank && line.bank));
    const label = key === entry ? routineName(routine) : nameOf(line);
    if (label) rows.push(html("div", { class: "label" }, `${label}:`));
    const row = lazyRow(`${key} ${instructionText(line)}`, () => instructionCells(line, routine));
    row.setAttribute("data-line", key);
    if (line.executed != null) row.className = line.executed ? "ran" : "missed";
    rows.push(row);
  });
  return rows;
}

/** @type {Record<Reference["kind"], string>} */
const VERBS = {
  read: "Reads",
  write: "Writes",
  call: "Calls",
  jump: "Jumps to",
  runs_into: "Runs into",
  names: "Names",
  arguments: "Arguments",
};

/** What leads to an instruction, and what it leads to. */
export function lineFacts(/** @type {Instruction} */ line, /** @type {Routine} */ routine) {
  const [key, jump, loop] = [keyOf(line), jumpAt(line), loopAt(line)];
  const own = referencesAt(line, routine);
  const verb = (/** @type {Reference} */ { kind, computed }) => VERBS[kind] + (computed ? " one of" : "");
  /** @type {(title: string, value: Content) => Content} */
  const fact = (title, value) => html("span", { class: "fact", "data-fact": title }, span("faint", `${title} `), value);
  return [
    span(
      "fact",
      link(routineHref(routine, "listing", line), key),
      " ",
      html("a", { href: placeHref(line) }, "Hex"),
      " ",
      editButtons(line),
    ),
    [...indexBy(own, (reference) => [verb(reference)])].map(([title, same]) =>
      fact(title, series(`${key} ${title}`, same, targetLinks)),
    ),
    byUse(
      referencesTo(line, line.address + line.length - 1).filter(
        ({ to }) => to.space !== "code" || to.address === line.address,
      ),
    ).map(({ title, own: same }) => fact(title, series(`${key} ${title}`, same, referenceLink, 4))),
    jump && fact("Its targets are", [jumpTag(jump), " ", jumpReason(jump)]),
    loop && fact("Loop", `${loop.most == null ? "no bound" : `at most ${counted(loop.most, "pass")}`}: ${loop.reason}`),
    line.executed != null && fact("Profile", line.executed ? "it ran" : "it never ran"),
    hazardsAt(line).map((hazard) =>
      fact("Hazard", [
        span("bad", hazardText(hazard)),
        " ",
        series(`hazard ${hazards.indexOf(hazard)}`, hazard.sites, (address) => addressLink({ address })),
      ]),
    ),
  ];
}
