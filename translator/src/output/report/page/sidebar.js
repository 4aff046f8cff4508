// The list beside every page: the routines, or what the search found.

import { hasCoverage, report, routines } from "./data.js";
import { button, byId, html, refill, reveal, span } from "./elements.js";
import { onKeys } from "./keys.js";
import { focusPage } from "./navigation.js";
import { coverageOf } from "./routine.js";
import { routineMatch, search } from "./search.js";
import { counted, grouped } from "./words.js";

const FIRST_MATCHES = 30;
export const searchField = /** @type {HTMLInputElement} */ (byId("search"));
const [resultList, routineList] = [byId("results"), byId("routines")];
/** @type {HTMLElement[]} */
let routineItems = [];

function listItem(/** @type {Match | (() => Match)} */ match) {
  const { href, where, text, isGuess, routine } = typeof match === "function" ? match() : match;
  const share = routine && hasCoverage && coverageOf(routine);
  return html(
    "a",
    { href, class: isGuess && "guess", tabindex: -1, title: isGuess ? `${text} (guessed)` : text },
    span("faint", where),
    span("name", text),
    share && html("span", { class: "meter", style: `--share: ${share}`, title: `${share} ran` }),
  );
}

function matchGroup(/** @type {ReturnType<typeof search>[number]} */ { title, matches }) {
  const more = button(
    `Show all ${grouped(matches.length)}`,
    () => {
      const rest = matches.slice(FIRST_MATCHES).map(listItem);
      more.replaceWith(...rest);
      rest[0].focus();
    },
    { class: "more", tabindex: -1 },
  );
  return [
    html("h2", {}, `${title} · ${grouped(matches.length)}`),
    matches.slice(0, FIRST_MATCHES).map(listItem),
    matches.length > FIRST_MATCHES && more,
  ];
}

function showMatches() {
  const isSearching = searchField.value.trim() !== "";
  const groups = isSearching ? search(searchField.value) : [];
  const count = groups.reduce((sum, group) => sum + group.matches.length, 0);
  refill(resultList, groups.map(matchGroup));
  resultList.scrollTop = 0;
  const guessed = report.guessed_routines.length;
  [resultList.hidden, routineList.hidden] = [!isSearching, isSearching];
  byId("found").textContent = isSearching
    ? count
      ? counted(count, "result")
      : "Nothing was found"
    : counted(report.routines.length, "routine") + (guessed ? `, ${grouped(guessed)} more guessed` : "");
}

export function fillSidebar() {
  routineItems = routines.map((routine) => listItem(routineMatch(routine)));
  refill(routineList, routineItems);
  showMatches();
}

export function markRoutine(/** @type {Routine | undefined} */ routine) {
  routineList.querySelector("[aria-current]")?.removeAttribute("aria-current");
  if (!routine) return;
  routineItems[routine.index].setAttribute("aria-current", "page");
  reveal(routineItems[routine.index]);
}

export function searchFor(/** @type {string} */ text) {
  searchField.value = text;
  showMatches();
}

const listed = () =>
  /** @type {HTMLElement[]} */ ([...(resultList.hidden ? routineList : resultList).querySelectorAll("a, button")]);

function stepThroughList(/** @type {number} */ distance) {
  const items = listed();
  const index = items.indexOf(/** @type {HTMLElement} */ (document.activeElement)) + distance;
  (index < 0 ? searchField : items[index])?.focus();
}

export function wireSidebar() {
  searchField.addEventListener("input", showMatches);
  const leave = () => {
    searchFor("");
    focusPage();
  };
  onKeys(
    byId("finder"),
    { ArrowDown: () => stepThroughList(1), ArrowUp: () => stepThroughList(-1), Escape: leave },
    true,
  );
  onKeys(searchField, { Enter: () => listed()[0]?.click() });
}
