// The memory map: the board's address space, and what each byte of the image is.

import { indexBy, layers, report, sizeOf, startOf } from "./data.js";
import { fold, html, panel, series, span, table } from "./elements.js";
import { entryLink, link, placeHref, placeLink, referenceLink } from "./links.js";
import { nameOf } from "./names.js";
import { keyOf } from "./places.js";
import { referencesTo } from "./references.js";
import { counted, extent, grouped, hex } from "./words.js";

/** A range of text in quotes. Zeros part it into several. */
export const textOf = (/** @type {MapRange} */ { bytes }) =>
  String.fromCharCode(...(bytes.match(/../g) ?? []).map((digits) => Number.parseInt(digits, 16) & 0x7f))
    .split("\0")
    .filter(Boolean)
    .map((text) => JSON.stringify(text))
    .join(" ");

/** @type {Record<string, string>} */
export const BYTE_KINDS = {
  code: "code",
  guessed: "guessed code",
  table: "jump table",
  arguments: "inline arguments",
  text: "text",
  data: "data",
  padding: "padding",
  unexplained: "unexplained",
};

const rangesByKind = indexBy(report.map, (range) => [range.kind]);
export const rangesOfKind = (/** @type {string} */ kind) => rangesByKind.get(kind) ?? [];
export const totalSize = (/** @type {MapRange[]} */ ranges) => ranges.reduce((sum, range) => sum + sizeOf(range), 0);
export const swatch = (/** @type {string} */ kind) =>
  html("span", { class: "swatch", style: `--kind: var(--${kind})` });
const presentKinds = () => Object.keys(BYTE_KINDS).filter((kind) => rangesByKind.has(kind));

export const kindLegend = () =>
  html(
    "div",
    { class: "legend" },
    presentKinds().map((kind) =>
      span("", swatch(kind), BYTE_KINDS[kind], span("faint", ` ${grouped(totalSize(rangesOfKind(kind)))}`)),
    ),
  );

function addressSpace() {
  return html(
    "div",
    { class: "space" },
    report.board.memory.map((region) => {
      const addresses = extent(region.first, region.last);
      return html(
        "div",
        { class: region.kind, style: `flex: ${sizeOf(region)} 0 0`, title: `${addresses} ${region.name}` },
        html("b", {}, region.name),
        sizeOf(region) >= 0x2000 && ` ${addresses}`,
      );
    }),
  );
}

/** A layer's ranges, cut into about 16 strips. */
function strips(/** @type {(typeof layers)[number]} */ { bank, ranges }) {
  const width = 2 ** Math.max(6, Math.ceil(Math.log2(totalSize(ranges) / 16)));
  const rows = indexBy(ranges, ({ first, last }) => {
    const start = Math.floor(first / width);
    return Array.from({ length: Math.floor(last / width) - start + 1 }, (_, index) => (start + index) * width);
  });
  return [
    bank && html("p", {}, bank),
    [...rows].map(([start, pieces]) =>
      html(
        "div",
        { class: "strip" },
        hex(start),
        html(
          "div",
          {},
          pieces.map((range) => {
            const [first, last] = [Math.max(range.first, start), Math.min(range.last, start + width - 1)];
            return html("a", {
              href: placeHref({ address: first, bank }),
              tabindex: -1,
              title: `${extent(range.first, range.last)} ${BYTE_KINDS[range.kind]}`,
              style: `--kind: var(--${range.kind}); left: ${(100 * (first - start)) / width}%; width: ${(100 * (last - first + 1)) / width}%`,
            });
          }),
        ),
      ),
    ),
  ];
}

export function rangeLink(/** @type {MapRange} */ range) {
  return link(placeHref(startOf(range)), [extent(range.first, range.last), range.bank != null && `@${range.bank}`]);
}

function rangeTable(/** @type {MapRange[]} */ ranges) {
  return table(["Addresses", "Bytes", "Begins with", "Used at"], ranges, (range) => {
    const [start, isCode] = [startOf(range), range.kind === "code" || range.kind === "guessed"];
    const preview = range.kind === "text" ? textOf(range) : range.preview;
    return [
      rangeLink(range),
      grouped(sizeOf(range)),
      isCode ? entryLink(start) : [nameOf(start) && [placeLink(start), " "], span("mono comment", preview)],
      !isCode && series(`uses ${keyOf(start)}`, referencesTo(start, range.last), referenceLink, 2),
    ];
  });
}

/** @returns {View} */
export function memoryPage() {
  const groups = presentKinds().map((kind) => {
    const ranges = rangesOfKind(kind);
    return fold(
      kind,
      [
        swatch(kind),
        BYTE_KINDS[kind],
        span("faint", ` ${counted(totalSize(ranges), "byte")} in ${counted(ranges.length, "range")}`),
      ],
      () => rangeTable(ranges),
    );
  });
  const regions = table(["Addresses", "Bytes", "Kind", "Name"], report.board.memory, (it) => [
    span("mono", extent(it.first, it.last)),
    grouped(sizeOf(it)),
    it.kind,
    it.name,
  ]);
  return {
    title: "Memory",
    tab: "memory",
    content: [
      panel("Memory map", addressSpace(), layers.map(strips), kindLegend()),
      panel("The image", groups),
      panel("The board", regions),
    ],
  };
}
