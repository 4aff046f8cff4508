// Runs the machine in real time, and connects it to the page.

import { Machine } from "./machine.js";
import { bytesOfText, isBrowsers, showText, Terminal, textOfKey } from "./terminal.js";

/** Time beyond this between two frames is dropped, so that a hidden or slow page does not race to catch up. */
const LONGEST_FRAME_SECONDS = 0.25;

/** @param {string} id */
const element = (id) => /** @type {HTMLInputElement & HTMLDetailsElement} */ (document.getElementById(id));

/** @param {string} path */
async function download(path) {
  const response = await fetch(path, { cache: "no-cache" });
  if (!response.ok) throw new Error(`The server gave ${response.status} for ${path}.`);
  return new Uint8Array(await response.arrayBuffer());
}

class Page {
  #machine;
  #files;
  #keys;
  #terminal = new Terminal();
  /** The time that the machine is to reach. It may be a few states past it. */
  #due = 0;
  /** @type {number | undefined} */
  #lastFrame;
  #request = 0;
  /** @type {Map<string | number, string>} The board's key that each of the host's keys or pointers holds. */
  #held = new Map();

  /**
   * @param {Machine} machine
   * @param {Map<string, Uint8Array>} files
   * @param {string[]} keys
   */
  constructor(machine, files, keys) {
    this.#machine = machine;
    this.#files = files;
    this.#keys = keys;
    this.#listenToControls();
    this.#listenToTerminal();
    this.#listenToKeys();
    this.#powerUp();
  }

  #powerUp() {
    for (const [name, bytes] of this.#files) this.#machine.attach(name, bytes);
    this.#terminal = new Terminal();
    this.#due = 0;
    this.#held.clear();
    const hasPanel = this.#showScreens() || this.#keys.length > 0;
    element("panel").hidden = !hasPanel;
    element("serial").open = !hasPanel;
    element("message").textContent = "";
    element("pause").disabled = element("reset").disabled = false;
    this.#showTerminal();
    this.#setRunning(true);
  }

  #reset() {
    // A disk keeps what was written to it.
    for (const [name, bytes] of this.#files) this.#files.set(name, this.#machine.attached(name) ?? bytes);
    this.#machine.reset();
    this.#powerUp();
  }

  /** @param {boolean} isRunning */
  #setRunning(isRunning) {
    cancelAnimationFrame(this.#request);
    this.#lastFrame = undefined;
    this.#request = isRunning ? requestAnimationFrame((time) => this.#frame(time)) : 0;
    element("pause").textContent = isRunning ? "Pause" : "Resume";
    if (isRunning) element(element("panel").hidden ? "typed" : "panel").focus({ preventScroll: true });
  }

  /** @param {number} time In milliseconds. */
  #frame(time) {
    const { statesPerSecond } = this.#machine.clock();
    this.#due += Math.min((time - (this.#lastFrame ?? time)) / 1000, LONGEST_FRAME_SECONDS) * statesPerSecond;
    this.#lastFrame = time;
    const stop = this.#machine.runUntil(this.#due);
    this.#showOutput();
    this.#showScreens();
    element("clock").textContent = `${(this.#machine.clock().now / statesPerSecond).toFixed(1)} s`;
    if (stop === "limit") {
      this.#request = requestAnimationFrame((next) => this.#frame(next));
      return;
    }
    const address = this.#machine.register("pc").toString(16).toUpperCase().padStart(4, "0");
    const cause = stop === "exit" ? "The program has ended." : `Undefined opcode at ${address}.`;
    element("message").textContent = `${cause} Reset starts it again.`;
    element("pause").disabled = true;
  }

  #showOutput() {
    const output = this.#machine.receive();
    if (output.length === 0) return;
    const isHex = element("is-hex").checked;
    for (const { value } of output) {
      if (isHex) this.#terminal.printHex(value);
      else this.#terminal.print(value);
    }
    this.#showTerminal();
  }

  #showTerminal() {
    const view = element("terminal");
    const isAtEnd = view.scrollTop + view.clientHeight >= view.scrollHeight - 4;
    showText(view, this.#terminal.lines, this.#terminal.cursor);
    if (isAtEnd) view.scrollTop = view.scrollHeight;
  }

  /** Shows pixels where a screen has them, and otherwise its text. Tells whether there is any screen. */
  #showScreens() {
    const [pictures, texts] = [this.#machine.pictures(), this.#machine.texts()];
    for (const { name, rgba, width, height } of pictures) {
      const canvas = /** @type {HTMLCanvasElement} */ (screenElement("canvas", name));
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      if (rgba.length > 0) canvas.getContext("2d")?.putImageData(new ImageData(rgba, width), 0, 0);
    }
    for (const { name, rows, cursor } of texts) {
      // In a canvas, the text is there for screen readers.
      const view = screenElement(pictures.some((it) => it.name === name) ? "canvas" : "pre", name);
      const shown = JSON.stringify([rows, cursor]);
      if (view.dataset.shown !== shown) showText(view, rows, cursor);
      view.dataset.shown = shown;
    }
    return pictures.length + texts.length > 0;
  }

  #listenToControls() {
    element("pause").onclick = () => this.#setRunning(this.#request === 0);
    element("reset").onclick = () => this.#reset();
    element("bytes").onsubmit = (event) => {
      event.preventDefault();
      const pairs = element("hex").value.match(/\S\S/g) ?? [];
      this.#machine.stream(Uint8Array.from(pairs, (pair) => Number.parseInt(pair, 16)));
    };
  }

  #listenToTerminal() {
    const typed = element("typed");
    element("terminal").onclick = () => getSelection()?.type !== "Range" && typed.focus({ preventScroll: true });
    typed.onkeydown = (event) => this.#sendKey(event);
    // Pasted text comes this way, and so does that of a phone's keyboard.
    typed.oninput = () => {
      this.#machine.send(bytesOfText(typed.value));
      typed.value = "";
    };
  }

  /** @param {KeyboardEvent} event */
  #sendKey(event) {
    const text = textOfKey(event);
    if (text === undefined) return;
    event.preventDefault();
    this.#machine.send(bytesOfText(text));
  }

  /** Keys at a screen go to the board's own keys if it has any, and otherwise to the serial line. */
  #listenToKeys() {
    const panel = element("panel");
    const pasted = (/** @type {ClipboardEvent} */ event) => event.clipboardData?.getData("text") ?? "";
    if (this.#keys.length === 0) {
      panel.onkeydown = (event) => this.#sendKey(event);
      panel.onpaste = (event) => this.#machine.send(bytesOfText(pasted(event)));
      return;
    }
    panel.onpaste = (event) => {
      for (const character of pasted(event).replace(/\r?\n/g, "\r")) this.#machine.typeKey(character);
    };
    panel.onkeydown = (event) => {
      // A key's name changes with Shift, so its place tells which is let go.
      const isOurs = !isBrowsers(event) && this.#press(event.code || event.key, event.key);
      if (isOurs) event.preventDefault();
    };
    panel.onkeyup = (event) => this.#release(event.code || event.key);
    panel.onblur = () => {
      for (const holder of this.#held.keys()) this.#release(holder);
    };
    element("keys").append(...this.#keys.map((name) => this.#keyButton(name)));
  }

  /** @param {string} name */
  #keyButton(name) {
    // The keyboard has the same keys, so Tab passes these over.
    const button = Object.assign(document.createElement("button"), { textContent: name, tabIndex: -1 });
    button.onmousedown = (event) => event.preventDefault();
    button.onpointerdown = ({ pointerId }) => {
      element("panel").focus({ preventScroll: true });
      button.setPointerCapture(pointerId);
      this.#press(pointerId, name);
    };
    button.onlostpointercapture = ({ pointerId }) => this.#release(pointerId);
    return button;
  }

  /**
   * Tells whether the board has the key.
   * @param {string | number} holder
   * @param {string} name
   */
  #press(holder, name) {
    if (!this.#held.has(holder) && this.#machine.pressKey(name, true)) this.#held.set(holder, name);
    return this.#held.has(holder);
  }

  /** @param {string | number} holder */
  #release(holder) {
    const name = this.#held.get(holder);
    if (name !== undefined) this.#machine.pressKey(name, false);
    this.#held.delete(holder);
  }
}

/**
 * The element for a screen, which is made when it is first needed.
 * @param {string} tag
 * @param {string} name
 */
function screenElement(tag, name) {
  const screens = element("screens");
  const known = /** @type {HTMLElement[]} */ ([...screens.children]).find((it) => it.title === name);
  return known ?? screens.appendChild(Object.assign(document.createElement(tag), { title: name }));
}

async function start() {
  /** @type {{files: Record<string, string>, keys: string[], isBuilt: boolean}} */
  const { files, keys, isBuilt } = JSON.parse(new TextDecoder().decode(await download("machine.json")));
  if (!isBuilt) {
    throw new Error(
      "The firmware has not been built. Run `rustup target add wasm32-unknown-unknown`, and translate again.",
    );
  }
  const contents = new Map();
  for (const [name, path] of Object.entries(files)) contents.set(name, await download(path));
  new Page(await Machine.load(await download("firmware.wasm")), contents, keys);
}

/** @param {Error} error */
function showFailure(error) {
  element("message").textContent = error.message;
}

addEventListener("error", (event) => showFailure(event.error ?? event));
start().catch(showFailure);
