// Runs a page's module in Node, in slices, with all of standard input queued on its serial line.
// Arguments: the folder `web`, the states in a slice, and the time to stop at.
// Prints each byte of output with its time, and then how the run ended.

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [folder, slice, end] = process.argv.slice(2);
const { Machine } = await import(pathToFileURL(`${folder}/machine.js`).href);
const wasm = readFileSync(`${folder}/firmware.wasm`);

let machine = await Machine.load(wasm);
machine.send(readFileSync(0));
let [stop, text] = ["limit", ""];
for (let time = 0, count = 1; stop === "limit" && time < Number(end); count++) {
  time = Math.min(time + Number(slice), Number(end));
  stop = machine.runUntil(time);
  for (const byte of machine.receive()) text += `${byte.time} ${byte.value}\n`;
  if (count === 10) {
    const state = machine.saveState();
    machine = await Machine.load(wasm);
    machine.loadState(state);
  }
}
const { now, native, interpreted } = machine.clock();
console.log(`${text}${stop} at ${now}, ${native > interpreted ? "mostly native" : "mostly interpreted"}`);
