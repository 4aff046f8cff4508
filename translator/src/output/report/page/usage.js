// Cross-references: all that uses a place, in groups by the kind of use.

import { hazardText } from "./audit.js";
import { hazards, instructionAt, instructionOver, layerAt, layers, report, sizeOf, startOf } from "./data.js";
import { editButtons } from "./editor.js";
import { aside, definitions, fill, fold, html, series, span } from "./elements.js";
import { placeLink, referenceLink, siteLink, targetLinks } from "./links.js";
import { BYTE_KINDS, swatch, textOf } from "./memory.js";
import { commentOf, instructionText, nameOf, titleOf } from "./names.js";
import { isInMemory, keyOf, locations } from "./places.js";
import { ownerOf, referencesTo, unlimitedAccesses } from "./references.js";
import { counted, extent } from "./words.js";

/** @type {[title: string, kind: Reference["kind"], computed: boolean][]} */
const USES = [
  ["Called from", "call", false],
  ["May be called from", "call", true],
  ["Jumped to from", "jump", false],
  ["May be jumped to from", "jump", true],
  ["Run into from", "runs_into", false],
  ["Read at", "read", false],
  ["Written at", "write", false],
  ["May be read at", "read", true],
  ["May be written at", "write", true],
  ["An operand at", "names", false],
  ["Arguments of the call at", "arguments", false],
];

/** The references by kind of use, leaving out the kinds that have none. */
export function byUse(/** @type {Reference[]} */ references) {
  const group = (/** @type {(typeof USES)[number]} */ [title, kind, computed]) => ({
    title,
    own: references.filter((it) => it.kind === kind && !it.computed === !computed),
  });
  return USES.map(group).filter(({ own }) => own.length);
}

/** One line for each reference: its site, and the instruction there. */
export function siteList(/** @type {Reference[]} */ references, showsTargets = false) {
  return html(
    "ul",
    { class: "sites" },
    references.map((reference) => {
      const line = instructionAt(reference);
      return html(
        "li",
        {},
        referenceLink(reference),
        " ",
        span("mono", line && instructionText(line)),
        showsTargets && span("", targetLinks(reference)),
      );
    }),
  );
}

/** @type {(key: string, references: Reference[]) => Content[]} */
export const useGroups = (key, references) =>
  byUse(references).map(({ title, own }) =>
    fill(
      fold(
        `${key} ${title}`,
        [title, span("faint", ` ${counted(own.length, "place")}`)],
        () => siteList(own),
        own.length <= 20,
      ),
      { "data-use": title },
      null,
    ),
  );

/** What no list of uses can rule out. */
export function unlimitedGroups() {
  return byUse(unlimitedAccesses).map(({ own }) =>
    fold(
      `unlimited ${own[0].kind}`,
      span("faint", `${counted(own.length, own[0].kind)} through a pointer with no known limit`),
      () => siteList(own),
    ),
  );
}

/** The words in the image's data that equal an address, as a table of pointers would have. */
function wordsHolding(/** @type {number} */ address) {
  return layers.flatMap(({ bank, bytes, rangeOf }) => {
    const found = [];
    for (let at = bytes.indexOf(address & 0xff); at >= 0; at = bytes.indexOf(address & 0xff, at + 1)) {
      const isData = rangeOf[at] && rangeOf[at + 1] && rangeOf[at]?.kind !== "code" && rangeOf[at]?.kind !== "padding";
      if (isData && bytes[at + 1] === address >> 8) found.push({ address: at, bank });
    }
    return found;
  });
}

/** The uses of the text, table or other data that a byte belongs to. */
function rangeUses(/** @type {MapRange} */ range, /** @type {MapRange[]} */ ranges, /** @type {Reference[]} */ shown) {
  const usesOf = (/** @type {MapRange} */ own) => referencesTo(startOf(own), own.last);
  const all = usesOf(range);
  const others = all.filter((reference) => !shown.includes(reference));
  const elsewhere = others.length > 0 && [
    html("h2", {}, `Elsewhere in ${extent(range.first, range.last)}`),
    useGroups("range", others),
  ];
  // Text often decodes as code, so a guess is no answer to what uses it.
  const isSure = (/** @type {Reference} */ reference) => !ownerOf(reference).isGuess;
  if (all.some(isSure)) return elsewhere;
  // Code that walks through a list names only its start.
  for (let index = ranges.indexOf(range) - 1; index >= 0 && ranges[index].kind !== "code"; index--) {
    const before = usesOf(ranges[index]).filter(isSure);
    if (before.length)
      return [
        elsewhere,
        html("h2", {}, "The nearest data before it that code uses: ", placeLink(startOf(ranges[index]))),
        useGroups("before", before),
      ];
  }
  return elsewhere;
}

/** @type {(spot: Spot) => [string, Content][]} */
function memoryFacts(spot) {
  const [range, line] = [layerAt(spot)?.rangeOf[spot.address], instructionOver(spot)];
  const region = report.board.memory.find(({ first, last }) => first <= spot.address && spot.address <= last);
  const jumps = report.tables.filter(
    (it) => it.bank === spot.bank && it.address <= spot.address && spot.address < it.address + it.entries * it.stride,
  );
  const own = hazards.filter((hazard) => hazard.address === spot.address);
  return [
    ["Region", spot.bank ?? (region && `${region.name} (${region.kind})`)],
    [
      "Part of",
      range && [
        swatch(range.kind),
        `${BYTE_KINDS[range.kind]}, ${extent(range.first, range.last)}, ${counted(sizeOf(range), "byte")}`,
      ],
    ],
    ["Text", range?.kind === "text" && span("mono comment", textOf(range))],
    ["Instruction", line && [siteLink(line), " · ", span("mono", instructionText(line))]],
    [
      "Jump table",
      series("tables", jumps, (it) => [`${it.entries} × ${counted(it.width, "byte")} from `, placeLink(it)]),
    ],
    ["Hazards", own.length > 0 && own.map((hazard) => html("div", { class: "bad" }, hazardText(hazard)))],
    ["Words equal to it", spot.address >= 0x100 && series("words", wordsHolding(spot.address), placeLink)],
  ];
}

/** All that is known about a place. */
export function usage(/** @type {Place} */ place) {
  const [key, references] = [keyOf(place), referencesTo(place)];
  const layer = isInMemory(place) ? layerAt(place) : undefined;
  const range = layer?.rangeOf[place.address ?? 0];
  const shared = locations.get(key)?.flatMap((location) => location.shared_with ?? []) ?? [];
  return [
    html(
      "div",
      { class: "heading" },
      html("h1", { class: "mono" }, titleOf(place)),
      place.space !== "special" && [nameOf(place) != null && span("faint mono", key), editButtons(place)],
    ),
    commentOf(place) && html("p", { class: "comment" }, commentOf(place)),
    definitions([...(isInMemory(place) ? memoryFacts(place) : []), ["Shared with", shared.join(", ")]]),
    html(
      "div",
      { id: "uses" },
      references.length ? useGroups("use", references) : aside("No instruction is known to use this very place."),
    ),
    layer && range && range.kind !== "code" && rangeUses(range, layer.ranges, references),
    isInMemory(place) && unlimitedGroups(),
  ];
}
