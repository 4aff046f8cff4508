// The firmware's WebAssembly module as a class, for a browser or for Node.
// The module exports romlift's C interface, so this file knows the layout of that header's types.

const NOT_FOUND = 3;
const STOPS = ["limit", "exit", "illegal"];
const PAGE = 65536;
/** The scratch memory begins with room for one result. */
const RESULT_SIZE = 64;

/** Times are in states since reset. A method throws an error if the machine refuses it. */
export class Machine {
  /** @type {Record<string, Function>} */
  #functions = {};
  #memory;
  #handle = 0;
  #scratch = { address: 0, size: 0 };

  /**
   * A machine at power-up.
   * @param {BufferSource} wasm The contents of `firmware.wasm`.
   */
  static async load(wasm) {
    return new Machine((await WebAssembly.instantiate(wasm)).instance.exports);
  }

  /** @param {WebAssembly.Exports} exports */
  constructor(exports) {
    const marker = "run_until";
    const prefixLength = (Object.keys(exports).find((name) => name.endsWith(marker)) ?? marker).length - marker.length;
    for (const [name, value] of Object.entries(exports)) {
      if (typeof value === "function") this.#functions[name.slice(prefixLength)] = value;
    }
    this.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    this.reset();
  }

  /** Switches the power off and on. Files must be attached again. */
  reset() {
    this.#functions.free(this.#handle);
    this.#handle = 0;
    this.#check(this.#functions.new(0, this.#reserve(0)));
    this.#handle = this.#word(0);
  }

  /**
   * Runs to the first instruction boundary at or after a time.
   * @param {number} time
   * @returns {string} "limit", or what ended the program: "exit" or "illegal".
   */
  runUntil(time) {
    // Called directly, as a short slice can take less time than `#ask` does.
    this.#check(this.#functions.run_until(this.#handle, BigInt(Math.ceil(time)), this.#scratch.address));
    return STOPS[this.#word(0)];
  }

  /** The time, and how it was run. */
  clock() {
    this.#ask("get_clock");
    const view = new DataView(this.#memory.buffer, this.#scratch.address);
    const [now, native, interpreted, idle] = [8, 16, 24, 32].map((at) => Number(view.getBigUint64(at, true)));
    return { statesPerSecond: view.getFloat64(0, true), now, native, interpreted, idle };
  }

  /**
   * Queues serial input without loss: each byte waits until the one before was read.
   * @param {Uint8Array} bytes
   */
  send(bytes) {
    this.#call("send", bytes, bytes.length);
  }

  /**
   * Queues serial input that comes at line speed, as MIDI does.
   * @param {Uint8Array} bytes
   */
  stream(bytes) {
    this.#call("stream", bytes, bytes.length);
  }

  /** Takes the serial output since the last call. */
  receive() {
    this.#ask("receive");
    const view = new DataView(this.#memory.buffer, this.#word(0));
    return Array.from({ length: this.#word(1) }, (_, index) => ({
      time: Number(view.getBigUint64(16 * index, true)),
      value: view.getUint8(16 * index + 8),
    }));
  }

  /** @param {string} name */
  pin(name) {
    this.#ask("get_pin", this.#findPin(name));
    return this.#word(0) & 0xff;
  }

  /**
   * @param {string} name
   * @param {number} level
   */
  setPin(name, level) {
    this.#call("set_pin", this.#findPin(name), level & 0xff);
  }

  /** @param {string} name In lower case. */
  register(name) {
    this.#ask("get_register", name);
    return this.#word(0) & 0xffff;
  }

  /** The screens that have text. A cursor that is not shown is at row -1. */
  texts() {
    return this.#list("get_text", () => ({
      name: this.#string(this.#word(0)),
      rows: this.#string(this.#word(1)).split("\n"),
      cursor: { row: this.#word(2) | 0, column: this.#word(3) | 0 },
    }));
  }

  /** The screens that have pixels, in the form that `ImageData` takes. */
  pictures() {
    return this.#list("get_picture", () => {
      const [name, pixels, width, height] = [0, 1, 2, 3].map((index) => this.#word(index));
      const rgba = new Uint8ClampedArray(this.#memory.buffer, pixels, 4 * width * height).slice();
      return { name: this.#string(name), rgba, width, height };
    });
  }

  /**
   * Presses or releases a key of the board's key map, and tells whether there is such a key.
   * @param {string} name
   * @param {boolean} isDown
   */
  pressKey(name, isDown) {
    return this.#try("press_key", [name, Number(isDown)], false) === 0;
  }

  /**
   * Presses, holds and releases a key, and tells whether there is such a key.
   * @param {string} name
   */
  typeKey(name) {
    return this.#try("type_key", [name], false) === 0;
  }

  /**
   * Gives a device its file, such as a font or a disk.
   * @param {string} name
   * @param {Uint8Array} bytes
   */
  attach(name, bytes) {
    this.#call("attach", name, bytes, bytes.length);
  }

  /**
   * What a disk holds now; nothing for a file that the firmware cannot read.
   * @param {string} name
   */
  attached(name) {
    const status = this.#try("get_attached", [name], true);
    return status === 0 ? this.#bytes() : undefined;
  }

  /** The whole machine, in the form of `romlift run --save-state`. */
  saveState() {
    this.#ask("save_state");
    return this.#bytes();
  }

  /** @param {Uint8Array} bytes */
  loadState(bytes) {
    this.#call("load_state", bytes, bytes.length);
  }

  /** @param {string} name */
  #findPin(name) {
    this.#ask("find_pin", name);
    return this.#word(0);
  }

  /**
   * @template T
   * @param {string} name
   * @param {() => T} read
   */
  #list(name, read) {
    const items = [];
    for (;;) {
      const status = this.#try(name, [items.length], true);
      if (status === NOT_FOUND) return items;
      this.#check(status);
      items.push(read());
    }
  }

  /** @typedef {number | bigint | string | Uint8Array} Argument */

  /**
   * @param {string} name
   * @param {Argument[]} values
   */
  #call(name, ...values) {
    this.#check(this.#try(name, values, false));
  }

  /**
   * Calls a function whose last argument is the place for its result.
   * @param {string} name
   * @param {Argument[]} values
   */
  #ask(name, ...values) {
    this.#check(this.#try(name, values, true));
  }

  /**
   * Copies text and bytes into the scratch memory, calls a function and gives its status.
   * @param {string} name
   * @param {Argument[]} values
   * @param {boolean} hasResult
   * @returns {number}
   */
  #try(name, values, hasResult) {
    const encoded = values.map((it) => (typeof it === "string" ? new TextEncoder().encode(`${it}\0`) : it));
    const blocks = encoded.filter((it) => it instanceof Uint8Array);
    const result = this.#reserve(blocks.reduce((size, it) => size + it.length, 0));
    let end = result + RESULT_SIZE;
    const passed = encoded.map((it) => {
      if (!(it instanceof Uint8Array)) return it;
      new Uint8Array(this.#memory.buffer).set(it, end);
      end += it.length;
      return end - it.length;
    });
    return this.#functions[name](this.#handle, ...passed, ...(hasResult ? [result] : []));
  }

  /** @param {number} status */
  #check(status) {
    if (status !== 0) throw new Error(this.#string(this.#functions.error()));
  }

  /**
   * Makes room for a result and this many bytes, in pages that the module's allocator does not know.
   * @param {number} size
   */
  #reserve(size) {
    if (RESULT_SIZE + size > this.#scratch.size) {
      const pages = Math.ceil((2 * (RESULT_SIZE + size)) / PAGE);
      this.#scratch = { address: this.#memory.grow(pages) * PAGE, size: pages * PAGE };
    }
    return this.#scratch.address;
  }

  /** @param {number} index Of a 32-bit field of the last result. */
  #word(index) {
    return new DataView(this.#memory.buffer).getUint32(this.#scratch.address + 4 * index, true);
  }

  /** A copy of the bytes that the last result points at. */
  #bytes() {
    return new Uint8Array(this.#memory.buffer, this.#word(0), this.#word(1)).slice();
  }

  /** @param {number} address */
  #string(address) {
    const rest = new Uint8Array(this.#memory.buffer, address);
    return new TextDecoder().decode(rest.subarray(0, rest.indexOf(0)));
  }
}
