// What a terminal shows of the serial output, and what its keys send.
// It knows the control characters, and ANSI's sequences that move the cursor and erase.

const COLUMNS = 80;
const ROWS = 24;
const MOST_LINES = 2000;
const ESCAPE = "\x1b";

/** @type {Record<string, string>} */
const NAMED_KEYS = {
  Enter: "\r",
  Backspace: "\b",
  Delete: "\x7f",
  Escape: ESCAPE,
  ArrowUp: `${ESCAPE}[A`,
  ArrowDown: `${ESCAPE}[B`,
  ArrowRight: `${ESCAPE}[C`,
  ArrowLeft: `${ESCAPE}[D`,
};

/**
 * Whether a key is left to the browser, as pasting is, and copying what is selected.
 * @param {KeyboardEvent} event
 */
export function isBrowsers({ key, ctrlKey, altKey, metaKey }) {
  const isCopy = key === "c" && getSelection()?.type === "Range";
  return metaKey || (ctrlKey && !altKey && (isCopy || key.toLowerCase() === "v"));
}

/**
 * What a key sends, if anything.
 * @param {KeyboardEvent} event
 */
export function textOfKey(event) {
  const { key, ctrlKey, altKey } = event;
  if (isBrowsers(event)) return undefined;
  // Windows reports AltGr as both.
  if (ctrlKey && !altKey) return /^[@-_a-z]$/.test(key) ? String.fromCharCode(key.charCodeAt(0) & 0x1f) : undefined;
  return key.length === 1 ? key : NAMED_KEYS[key];
}

/**
 * Typed or pasted text as bytes, with the CR that firmware wants at each line's end.
 * @param {string} text
 */
export function bytesOfText(text) {
  return new TextEncoder().encode(text.replace(/\r?\n/g, "\r"));
}

/**
 * Fills an element with rows of text, and marks the cursor.
 * @param {HTMLElement} element
 * @param {string[]} rows
 * @param {{row: number, column: number}} cursor
 */
export function showText(element, rows, { row, column }) {
  if (row < 0 || row >= rows.length) return element.replaceChildren(rows.join("\n"));
  const line = [...rows[row].padEnd(column + 1)];
  const mark = Object.assign(document.createElement("mark"), { textContent: line[column] ?? " " });
  const before = [...rows.slice(0, row), line.slice(0, column).join("")];
  const after = [line.slice(column + 1).join(""), ...rows.slice(row + 1)];
  element.replaceChildren(before.join("\n"), mark, after.join("\n"));
}

export class Terminal {
  /** The last `ROWS` of them are the screen. */
  lines = [""];
  cursor = { row: 0, column: 0 };
  /** An escape sequence that has begun. */
  #sequence = "";

  /** @param {number} byte Its top bit is taken for parity. */
  print(byte) {
    const character = String.fromCharCode(byte & 0x7f);
    const { row, column } = this.cursor;
    if (this.#sequence !== "" || character === ESCAPE) this.#continueSequence(character);
    else if (character === "\r") this.#move(row, 0);
    else if (character === "\n") this.#move(row + 1, 0);
    else if (character === "\b") this.#move(row, column - 1);
    else if (character === "\t") this.#move(row, (column | 7) + 1);
    else if (character >= " " && character <= "~") this.#put(character);
  }

  /** @param {number} byte */
  printHex(byte) {
    if (this.cursor.column + 3 > COLUMNS) this.#move(this.cursor.row + 1, 0);
    for (const digit of `${byte.toString(16).toUpperCase().padStart(2, "0")} `) this.#put(digit);
  }

  /** @param {string} character */
  #put(character) {
    if (this.cursor.column === COLUMNS) this.#move(this.cursor.row + 1, 0);
    const { row, column } = this.cursor;
    const line = this.lines[row].padEnd(column);
    this.lines[row] = line.slice(0, column) + character + line.slice(column + 1);
    this.cursor.column++;
  }

  /**
   * @param {number} row
   * @param {number} column
   */
  #move(row, column) {
    while (this.lines.length <= row) this.lines.push("");
    const dropped = this.lines.splice(0, this.lines.length - MOST_LINES).length;
    this.cursor = { row: row - dropped, column: Math.min(Math.max(column, 0), COLUMNS - 1) };
  }

  /** @param {string} character */
  #continueSequence(character) {
    this.#sequence += character;
    const body = this.#sequence.slice(1);
    if (/^(\[[ -?]{0,32}|[ -/]?)$/.test(body)) return;
    this.#sequence = "";
    if (body.startsWith("[")) this.#obey(character, body.slice(1, -1).split(";").map(Number));
  }

  /**
   * @param {string} command
   * @param {number[]} numbers
   */
  #obey(command, [first, second]) {
    const { row, column } = this.cursor;
    const top = Math.max(this.lines.length - ROWS, 0);
    const count = first || 1;
    const onScreen = (/** @type {number} */ it) => Math.min(Math.max(it, top), top + ROWS - 1);
    if (command === "A") this.#move(onScreen(row - count), column);
    else if (command === "B") this.#move(onScreen(row + count), column);
    else if (command === "C") this.#move(row, column + count);
    else if (command === "D") this.#move(row, column - count);
    else if (command === "H" || command === "f") this.#move(onScreen(top + count - 1), (second || 1) - 1);
    else if (command === "J" || command === "K") {
      // 0 erases from the cursor on, 1 up to it, and 2 both.
      const [erasesBefore, erasesAfter] = [first >= 1, first !== 1];
      const line = erasesBefore ? " ".repeat(column + 1) + this.lines[row].slice(column + 1) : this.lines[row];
      this.lines[row] = erasesAfter ? line.slice(0, column) : line;
      if (command === "J" && erasesBefore) this.lines.fill("", top, row);
      if (command === "J" && erasesAfter) this.lines.fill("", row + 1);
    }
  }
}
