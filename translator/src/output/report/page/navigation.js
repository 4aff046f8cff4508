// The address after `#` says what is shown, and the history remembers how it was left.

import { accessesPage } from "./accesses.js";
import { auditPage } from "./audit.js";
import { boundsPage } from "./bounds.js";
import { callsPage } from "./calls.js";
import { instructionAt, report, routineNamed, routines, startOf } from "./data.js";
import { editsPage } from "./editor.js";
import { byId, notify, refill, tabs } from "./elements.js";
import { placePage } from "./hex.js";
import { jumpsPage } from "./jumps.js";
import { placeHref } from "./links.js";
import { memoryPage } from "./memory.js";
import { edits, notedKeys, routineName, titleOf } from "./names.js";
import { isInMemory, keyOf, locations, placeOf } from "./places.js";
import { routinePage } from "./routine.js";
import { markRoutine } from "./sidebar.js";
import { enterVisit, remember, remembered, restoreView, saveView } from "./visit.js";

/** @type {View} */
let current = { title: "", content: null };
export const shownView = () => current;
export const focusPage = () => (current.focus ?? byId("content")).focus({ preventScroll: true });

function decoded(/** @type {string} */ part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

const routeParts = () => location.hash.slice(1).split("/").map(decoded);

/** By its given or its edited name, or else by an address in it, which is then the line to show. */
function routineView(/** @type {string} */ name, /** @type {string} */ view) {
  const named = routineNamed.get(name) ?? routines.find((it) => routineName(it) === name);
  if (named) return routinePage(named, view);
  const place = placeOf(name.replace(/^(sub|tail)_/, ""));
  const line = place && isInMemory(place) ? instructionAt(place) : undefined;
  if (!line?.routine) return undefined;
  const page = routinePage(line.routine, view);
  return { ...page, arrive: (wanted = keyOf(line)) => page.arrive?.(wanted) };
}

/** By its name or its key. */
function placeCalled(/** @type {string} */ name) {
  if (placeOf(name) && keyOf(placeOf(name) ?? {}) === name) return placeOf(name);
  const known = [...new Set([...notedKeys(), ...locations.keys()])].flatMap((key) => placeOf(key) ?? []);
  return known.find((place) => titleOf(place) === name) ?? placeOf(name);
}

/** @returns {View | undefined} */
function viewOf(/** @type {string[]} */ [page, subject, view = "listing"]) {
  if (page === "routine")
    return ["listing", "graph", "calls"].includes(view) ? routineView(subject ?? "", view) : undefined;
  if (subject != null && ["at", "memory", "accesses"].includes(page)) {
    const place = placeCalled(subject);
    return place && placePage(place);
  }
  /** @type {Record<string, () => View>} */
  const pages = {
    "": auditPage,
    overview: auditPage,
    memory: memoryPage,
    accesses: accessesPage,
    bounds: boundsPage,
    calls: callsPage,
    edits: editsPage,
    jumps: () => jumpsPage(placeOf(subject ?? "")),
  };
  return Object.hasOwn(pages, page) ? pages[page]() : undefined;
}

function showTabs() {
  refill(
    byId("pages"),
    tabs(
      [
        ["overview", "Audit", "#overview"],
        ["accesses", "Hardware and RAM", "#accesses"],
        ["memory", "Memory", "#memory"],
        ["hex", "Hex", placeHref(report.map.length ? startOf(report.map[0]) : { address: 0 })],
        ["calls", "Calls", "#calls"],
        ["jumps", "Jumps", "#jumps"],
        ["bounds", "Bounds", "#bounds"],
        ["edits", edits.size ? `Edits (${edits.size})` : "Edits", "#edits"],
      ],
      current.tab,
    ),
  );
}

/** Draws what the address names, as the present visit remembers it. */
function show() {
  const [content, parts] = [byId("content"), routeParts()];
  notify(null);
  const view = viewOf(parts);
  if (!view)
    notify(`This report has nothing at ${decoded(location.hash)}. It may be of another image, or have other names.`);
  current = view ?? auditPage();
  document.title = `${current.title} · ${report.image.files.join(", ")} · romlift`;
  content.scrollTo(0, 0);
  markRoutine(current.routine);
  showTabs();
  refill(content, current.content);
  current.arrive?.(parts[3]);
  const focused = restoreView();
  if (focused) focused.focus({ preventScroll: true });
  else focusPage();
}

/** Draws the page again as it stands. The scroller that is named gets new contents, and starts afresh. */
export function redraw(changed = "") {
  saveView();
  remember("scroll", { ...remembered("scroll", {}), [changed]: undefined });
  show();
}

/** Follows a link, even one to where the page already is. */
export function go(/** @type {string} */ href) {
  saveView();
  const before = routeParts();
  history[href === location.hash ? "replaceState" : "pushState"](null, "", href);
  const parts = routeParts();
  const staysInListing = current.movesWithin && [0, 1, 2].every((index) => parts[index] === before[index]);
  enterVisit(staysInListing);
  if (!staysInListing) return show();
  for (const key of ["line", "row"]) remember(key, undefined);
  notify(null);
  current.arrive?.(parts[3]);
  focusPage();
}

export function startNavigation() {
  history.scrollRestoration = "manual";
  document.addEventListener("click", (event) => {
    const href = /** @type {Element} */ (event.target).closest("a")?.getAttribute("href");
    if (!href?.startsWith("#") || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(href);
  });
  addEventListener("popstate", () => {
    saveView();
    enterVisit();
    show();
  });
  enterVisit();
  show();
}
