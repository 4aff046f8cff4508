// Building blocks for the pages. Text only ever enters the document as text nodes and attribute
// values, so nothing in a symbol or a comment can become markup.

import { remember, remembered } from "./visit.js";

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Content} children
 */
export function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, String(value));
  }
  const add = (/** @type {Content} */ child) => {
    if (Array.isArray(child)) child.forEach(add);
    else if (child) element.append(child);
  };
  add(children);
  return element;
}

/** @type {(element: Element, ...children: Content[]) => void} */
export const refill = (element, ...children) => {
  element.replaceChildren();
  fill(element, {}, children);
};

/** @type {<K extends keyof HTMLElementTagNameMap>(tag: K, attributes: Attributes, ...children: Content[]) => HTMLElementTagNameMap[K]} */
export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes: Attributes, ...children: Content[]) => SVGElement} */
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(style: string, ...children: Content[]) => HTMLElement} */
export const span = (style, ...children) => html("span", { class: style || null }, children);

/** @type {(...children: Content[]) => HTMLElement} */
export const aside = (...children) => html("p", { class: "faint" }, children);

/** @type {(title: string, ...children: Content[]) => HTMLElement} */
export const panel = (title, ...children) => html("section", {}, html("h2", {}, title), children);

/** @type {(text: string, onclick: () => void, attributes?: Attributes) => HTMLButtonElement} */
export const button = (text, onclick, attributes) => html("button", { type: "button", onclick, ...attributes }, text);

export const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(items: Content[], between?: string) => Content[]} */
export const separated = (items, between = ", ") => items.map((item, index) => (index ? [between, item] : item));

/**
 * The items with commas between them. A long list ends in a button that shows the rest.
 * @template T
 * @param {string} key Tells it from the page's other lists.
 * @param {T[]} items
 * @param {(item: T) => Content} show
 */
export function series(key, items, show, limit = 6) {
  if (!items.length) return null;
  if (items.length <= limit + 1 || remembered(key, false)) return separated(items.map(show));
  const more = button(
    `+${items.length - limit} more`,
    () => {
      remember(key, true);
      const rest = span("", ", ", separated(items.slice(limit).map(show)));
      more.replaceWith(rest);
      rest.querySelector("a")?.focus();
    },
    { class: "more" },
  );
  return [separated(items.slice(0, limit).map(show)), more];
}

/**
 * A group whose contents are made when it is first opened.
 * @param {string} key Tells it from the page's other groups.
 * @param {Content} summary
 * @param {() => Content} contents
 */
export function fold(key, summary, contents, isOpen = false) {
  const details = html("details", { "data-fold": key }, html("summary", { "data-focus": key }, summary));
  const set = (/** @type {boolean} */ open) => {
    if (open && details.children.length === 1) details.append(html("div", {}, contents()));
    details.open = open;
  };
  details.firstChild?.addEventListener("click", (event) => {
    if (event.target instanceof Element && event.target.closest("a")) return;
    event.preventDefault();
    set(!details.open);
    remember(key, details.open);
  });
  // The browser's own search opens groups too.
  details.addEventListener("toggle", () => set(details.open));
  set(remembered(key, isOpen));
  return details;
}

/**
 * @template T
 * @param {string[] | null} headings
 * @param {T[]} items
 * @param {(item: T) => Content[]} cells
 * @param {(item: T) => boolean} isChosen
 */
export function table(headings, items, cells, isChosen = () => false) {
  if (!items.length) return aside("None.");
  const row = (/** @type {T} */ item) =>
    html(
      "tr",
      { class: isChosen(item) && "chosen" },
      cells(item).map((cell) => html("td", {}, cell)),
    );
  return html(
    "table",
    {},
    headings &&
      html(
        "tr",
        {},
        headings.map((text) => html("th", {}, text)),
      ),
    items.map(row),
  );
}

/** The pairs that have a value. */
export function definitions(/** @type {[string, Content][]} */ pairs) {
  return html(
    "dl",
    {},
    pairs.map(([term, value]) => value && [html("dt", {}, term), html("dd", { "data-term": term }, value)]),
  );
}

/** @type {(entries: [key: string, title: string, href: string][], current?: string) => HTMLElement[]} */
export const tabs = (entries, current) =>
  entries.map(([key, title, href]) => html("a", { href, "aria-current": key === current && "page" }, title));

/** Scrolls a line's pane, and nothing else, until the line shows. One that is far off comes to a third of the height. */
export function reveal(/** @type {Element} */ line) {
  const pane = /** @type {HTMLElement} */ (line.closest(".lines") ?? line.parentElement);
  const [own, frame] = [line.getBoundingClientRect(), pane.getBoundingClientRect()];
  const beyond = Math.min(0, own.top - frame.top) || Math.max(0, own.bottom - frame.top - pane.clientHeight);
  pane.scrollTop += Math.abs(beyond) > 3 * own.height ? own.top - frame.top - pane.clientHeight / 3 : beyond;
}

/** Shows a message until the next page. */
export function notify(/** @type {Content} */ message) {
  refill(byId("notice"), message);
}
