// The port or the exact translation as lines, each with the addresses that it stands for.

import { indexBy, rust } from "./data.js";
import { html, span } from "./elements.js";
import { codeHref, entryLink, placeHref } from "./links.js";
import { editedName } from "./names.js";
import { locations } from "./places.js";
import { referencesFrom } from "./references.js";
import { lazyRow } from "./rows.js";
import { hex } from "./words.js";

const RUST_TOKENS =
  /(\/\/.*)|(b?"(?:\\.|[^"\\])*"|b'(?:\\.|[^'\\])+'|\b\d\w*)|\b(pub|fn|let|mut|if|else|loop|while|for|in|match|return|break|continue|true|false|as)\b|\b[A-Za-z_]\w*/g;
/** Before a statement of the port, or behind one of the translation with its instruction. */
const ADDRESS_REMARK = /(?:^|\s+)\/\/ ([0-9A-F]{4}(?: [0-9A-F]{4})*)(?: {2}(.*))?$/;
const functionsNamed = {
  port: indexBy(rust.port.functions, (it) => [it.name]),
  exact: indexBy(rust.exact.functions, (it) => [it.name]),
};

/** A name as the translator would spell it in Rust. */
function identifier(/** @type {string} */ name, /** @type {string} */ prefix) {
  const words = name.replace(/([a-z])([A-Z])/g, "$1 $2").match(/[A-Za-z0-9]+/g) ?? [];
  return (/^[A-Za-z]/.test(words[0] ?? "") ? words : [prefix, ...words]).join("_").toLowerCase();
}

/**
 * A word of the Rust as a link with its present name, if it stands for a place.
 * @param {RegExpExecArray} match
 * @param {RustKind} kind
 * @param {Map<number, Spot>} used The data that the routine refers to.
 */
function tokenLink({ 0: token, index, input }, kind, used) {
  const anchor = (/** @type {string} */ href, /** @type {string} */ text) => html("a", { href, tabindex: -1 }, text);
  const [before, after] = [input.slice(0, index), input[index + token.length]];
  const isCalled =
    kind === "port" ? /(self\.|fn )$/.test(before) && after === "(" : !before.endsWith(".") && after !== ".";
  // The port names a routine's adapter and its parts after it.
  const [, prefix, stem, suffix] =
    token.match(functionsNamed[kind].has(token) ? /^()(.*)()$/ : /^(enter_|machine_|)(.*?)(_at_[0-9a-f]{4}\w*|)$/) ??
    [];
  const callee = isCalled && functionsNamed[kind].get(stem)?.[0];
  if (callee) {
    const edited = editedName(callee);
    const part = suffix && { address: Number.parseInt(suffix.slice(4, 8), 16), bank: callee.bank };
    return anchor(codeHref(part || callee), edited == null ? token : prefix + identifier(edited, "sub") + suffix);
  }
  const isNumber = /^0x[0-9A-F]{4}$/.test(token);
  const address = isNumber
    ? Number(token)
    : Object.hasOwn(rust[kind].constants, token)
      ? rust[kind].constants[token]
      : -1;
  const data = used.get(address) ?? (!isNumber && address >= 0 && { address });
  if (!data) return locations.has(`register:${token}`) && anchor(placeHref({ space: "special", name: token }), token);
  const edited = editedName(data);
  return anchor(placeHref(data), edited == null ? token : identifier(edited, "at").toUpperCase());
}

/** @type {(text: string, kind: RustKind, used: Map<number, Spot>) => Content[]} */
function highlighted(text, kind, used) {
  const parts = [];
  let done = 0;
  for (const match of text.matchAll(RUST_TOKENS)) {
    const [token, remark, literal, keyword] = match;
    const part = remark
      ? span("remark", token)
      : keyword
        ? span("keyword", token)
        : tokenLink(match, kind, used) || (literal && span("number", token));
    if (!part) continue;
    parts.push(text.slice(done, match.index), part);
    done = match.index + token.length;
  }
  return [parts, text.slice(done)];
}

/** The lines of a function, with the remarks that give addresses taken out of their text. */
function addressedLines(/** @type {RustFunction} */ { text }, /** @type {RustKind} */ kind) {
  const lines = [];
  let [addresses, depth] = [/** @type {number[]} */ ([]), 0];
  let isFirst = false;
  for (const whole of text.trimEnd().split("\n")) {
    // The translation's doc comment repeats the facts above the panes.
    if (kind === "exact" && whole.startsWith("///")) continue;
    const remark = !whole.includes("//") || /^\s*\/\/\//.test(whole) ? null : whole.match(ADDRESS_REMARK);
    let code = remark ? whole.slice(0, remark.index) : whole;
    if (remark) {
      // An instruction that needs no code of its own stays as a remark.
      if (isFirst) lines.push({ code: "", addresses, isFirst });
      [addresses, isFirst] = [remark[1].split(" ").map((digits) => Number.parseInt(digits, 16)), true];
      if (!code && kind === "port") continue;
      code ||= `        // ${remark[2]}`;
    }
    if (kind === "port" && rust.unformatted) {
      if (code.startsWith("}")) depth = Math.max(0, depth - 1);
      code = "    ".repeat(depth) + code;
      if (code.endsWith("{")) depth++;
    }
    const isFrame = /^\s*(\}|m\.block\(|(pub )?fn |$)/.test(code) && !isFirst;
    if (isFrame) addresses = [];
    lines.push({ code, addresses, isFirst });
    isFirst = false;
  }
  return lines.filter(({ code, isFirst }) => code || !isFirst);
}

/** @type {WeakMap<HTMLElement, number[]>} */
const rowAddresses = new WeakMap();
/** Of the instructions that a row of Rust stands for. */
export const addressesOf = (/** @type {HTMLElement} */ row) => rowAddresses.get(row) ?? [];

export function rustRows(/** @type {Routine} */ routine, /** @type {RustKind} */ kind) {
  const functions = rust[kind].of_routines[routine.index].map((index) => rust[kind].functions[index]);
  /** @type {HTMLElement[]} */
  const rows = [];
  const note = (/** @type {Content} */ text) => rows.push(html("div", { class: "note" }, text));
  if (!functions.length)
    note(
      kind === "port"
        ? "The port has no function for it."
        : "No function of the translation begins here: it is part of another, or left to the interpreter.",
    );
  else if (kind === "port" && rust.unformatted) note(rust.unformatted);
  /** @type {Map<number, Spot>} */
  const used = new Map();
  for (const { to, computed } of referencesFrom(routine)) {
    if (to.space === "memory" && !computed && to.ranges[0][0] >= 0x100)
      used.set(to.ranges[0][0], { address: to.ranges[0][0], bank: to.bank });
  }
  for (const own of functions) {
    if (own.fallback != null) note(`In machine style, as ${own.fallback}.`);
    if (kind === "port" && !routine.instructions.includes(own.address))
      note(["Its code is part of ", entryLink(own), "."]);
    for (const { code, addresses, isFirst } of addressedLines(own, kind)) {
      const row = lazyRow(code, () => {
        const indent = code.length - code.trimStart().length;
        const statement = highlighted(code.slice(indent), kind, used);
        return [
          span("gutter", isFirst && hex(addresses[0])),
          html("span", { class: "statement", style: `--indent: ${indent}` }, statement),
        ];
      });
      rowAddresses.set(row, addresses);
      rows.push(row);
    }
  }
  return rows;
}
