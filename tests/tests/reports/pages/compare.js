// Compares what the page shows with the JSON report, and lists the differences.

const hex = (value, digits = 4) => value.toString(16).toUpperCase().padStart(digits, "0");
const spotKey = ({ address, bank }) => hex(address) + (bank ? `@${bank}` : "");
const placeKey = (it) =>
  it.space === "special" ? `register:${it.name}` : it.space === "port" ? `port:${hex(it.address, 2)}` : spotKey(it);
const partsOf = (link) => link.getAttribute("href").slice(1).split("/").map(decodeURIComponent);
const addressIn = (link) => Number.parseInt(partsOf(link).at(-1), 16);
const asSet = (items) => [...new Set(items)].sort();
const squeezed = (text) => text.replace(/\s+/g, " ").trim();
const term = (name) => one(`main [data-term="${name}"]`) ?? document.createElement("dd");

function showAll(href) {
  follow(href);
  unfold();
}

function compareRoutines(report, same) {
  const routines = [...report.routines, ...report.guessed_routines];
  const entries = new Map(routines.map((routine) => [routine.name, routine.address]));
  const lines = new Map([...report.instructions, ...report.guessed_instructions].map((it) => [spotKey(it), it]));
  const unseen = new Set(lines.keys());
  same(
    "routines",
    all("#routines .name").map((it) => it.textContent),
    [...entries.keys()],
  );
  for (const routine of routines) {
    const check = (what, shown, wanted) => same(`${routine.name}: ${what}`, shown, wanted);
    showAll(`#routine/${encodeURIComponent(routine.name)}/listing`);
    const rows = all("[data-line]");
    check("entry", one("#listing .chosen").dataset.line, spotKey(routine));
    check("lines", asSet(rows.map((row) => Number.parseInt(row.dataset.line, 16))), asSet(routine.instructions));
    for (const row of rows) {
      const line = lines.get(row.dataset.line);
      if (row.parentElement.hidden) {
        row.parentElement.scrollIntoView();
        one("#listing").scrollBy(0, 1);
        one("#listing").dispatchEvent(new Event("scroll"));
      }
      const [bytes, mark, text] = [".opcode", ".mark", ".instruction"].map((part) =>
        squeezed(row.querySelector(part).textContent),
      );
      const ran = row.matches(".ran") || (row.matches(".missed") ? false : undefined);
      check(
        row.dataset.line,
        [bytes, mark, text, ran],
        [
          line.bytes,
          line.may_be_skipped ? "?" : line.may_be_overlaid ? "~" : "",
          squeezed(line.symbolic),
          line.executed,
        ],
      );
      unseen.delete(row.dataset.line);
    }
    for (const [name, registers] of [
      ["Takes", routine.reads],
      ["Changes", routine.changes],
    ]) {
      check(name, term(name).querySelector(".mono")?.textContent ?? "", registers.join(", "));
      check("incomplete", term(name).textContent.includes("incomplete"), !routine.registers_complete);
    }
    const callers = all("a", term("Callers")).map((link) => entries.get(partsOf(link)[1]));
    check(
      "callers",
      routine.callers.filter((caller) => !callers.includes(caller)),
      [],
    );
    check("calls", asSet(all("a", term("Calls")).map(addressIn)), asSet(routine.calls));
    for (const [name, way] of [
      ["Reads", "read"],
      ["Writes", "written"],
    ]) {
      // A dash stands for the bytes between two links.
      const shown = all("a", term(name)).flatMap((link) => {
        const first = link.previousSibling?.textContent === "–" ? addressIn(link.previousElementSibling) : null;
        return first == null
          ? [partsOf(link)[1]]
          : Array.from({ length: addressIn(link) - first }, (_, index) => hex(first + index + 1));
      });
      check(name, shown, routine.accesses.filter((access) => access[way]).map(placeKey));
      check(
        `${name} through pointers`,
        term(name).textContent.includes("through pointers"),
        routine[`${name.toLowerCase()}_through_pointers`],
      );
    }
    check("stack", figureIn(term("Stack")), figureOf(routine.stack));
    if (routine.returns) check("states", figureIn(term("States")), figureOf(routine.states));
  }
  same("instructions in no listing", [...unseen], []);
}

const figureIn = (element) => [
  element.textContent.includes("no bound"),
  element.textContent.match(/≤ ([\d,]+)/)?.[1].replaceAll(",", ""),
];
const figureOf = (bound) => [bound.most == null, (bound.most ?? bound.conditional?.most)?.toString()];

function compareLocations(report, same) {
  showAll("#accesses");
  const groups = new Map(all("details").map((group) => [group.dataset.fold, group]));
  const sites = (location, use) =>
    all(`[data-use="${use}"] li > a`, groups.get(`${location.space} ${placeKey(location)}`));
  const isGuess = (link) => link.textContent.endsWith(" guessed");
  for (const location of report.locations) {
    for (const [use, wanted] of [
      ["Read at", location.read_at],
      ["Written at", location.written_at],
    ]) {
      same(
        `${location.name}: ${use}`,
        asSet(
          sites(location, use)
            .filter((link) => !isGuess(link))
            .map(addressIn),
        ),
        asSet(wanted),
      );
    }
  }
  for (const { name, accesses } of report.guessed_routines) {
    for (const access of accesses) {
      const has = (use) => sites(access, use).some((link) => isGuess(link) && partsOf(link)[1] === name);
      same(`${access.name} in ${name}`, [has("Read at"), has("Written at")], [access.read, access.written]);
    }
  }
}

/** Each reference stands on the page of what it refers to. */
function compareReferences(report, same) {
  const targetOf = ({ to }) =>
    to.space === "unknown"
      ? "0000"
      : to.space === "memory"
        ? spotKey({ address: to.ranges.at(-1)[1], bank: to.bank })
        : placeKey(to);
  for (const [target, references] of Map.groupBy(report.references, targetOf)) {
    follow(`#at/${encodeURIComponent(target)}`);
    unfold(target === "0000" ? "main" : "#uses");
    const shown = new Set(all("#usage .sites li > a").map((link) => partsOf(link).join(" ")));
    same(
      `uses of ${target}`,
      references.map((it) => `routine ${it.routine} listing ${spotKey(it)}`).filter((site) => !shown.has(site)),
      [],
    );
  }
}

function compareBytes(report, same) {
  for (const ranges of Map.groupBy(report.map, (range) => range.bank).values()) {
    follow(`#at/${encodeURIComponent(spotKey({ address: ranges[0].first, bank: ranges[0].bank }))}`);
    const [view, shown] = [one("#hex"), new Map()];
    for (let top = 0; top < view.scrollHeight; top += view.clientHeight) {
      view.scrollTop = top;
      view.dispatchEvent(new Event("scroll"));
      for (const cell of all(".digits [data-byte]")) shown.set(Number(cell.dataset.byte), cell.textContent);
    }
    for (const { first, last, bytes } of ranges) {
      same(
        `bytes at ${hex(first)}`,
        Array.from({ length: last - first + 1 }, (_, at) => shown.get(first + at)).join(""),
        bytes,
      );
    }
  }
}

function compareSummaries(report, same) {
  const has = (element, texts) =>
    same(
      `${element.id || element.dataset.bound} lacks`,
      texts.filter((text) => !element.textContent.includes(text)),
      [],
    );
  const texts = (items) => (items ?? []).map((item) => item.text);
  showAll("#overview");
  has(one("#hazards"), texts(report.hazards));
  same(
    "hazards' sites",
    all("#hazards td:last-child a").map(addressIn).sort(),
    (report.hazards ?? []).flatMap((it) => it.sites).sort(),
  );
  has(one("#assumptions"), texts(report.assumptions));
  has(one("main"), [
    ...texts(report.setup),
    ...report.bounds.assumptions,
    ...report.unused_vectors.map((it) => it.reason),
  ]);
  for (const { kind, title, sites } of report.attention) {
    has(one("#unproven"), [title, ...texts(sites)]);
    same(
      kind,
      all(`[data-fold="finding ${kind}"] td:first-child a`).map(addressIn),
      sites.map((site) => site.address),
    );
  }
  for (const name of ["stack", "interrupts_off", "latency", "start_up"]) {
    const [bound, element] = [report.bounds[name], one(`[data-bound=${name}]`)];
    if (!bound) continue;
    same(name, figureIn(element.querySelector(".figure")), figureOf(bound));
    has(element, [bound.causes, bound.assumptions, bound.conditional?.assumptions].flatMap(texts));
  }
  same("deepest path", all("[data-bound=stack] .path a").length, report.bounds.stack.path.length);
  showAll("#bounds");
  same(
    "loops",
    all("main > :last-child td a").map(addressIn).sort(),
    report.bounds.loops.map((loop) => loop.address).sort(),
  );
  showAll("#jumps");
  const jumps = all("main tr:has(td)").map(({ cells }) => [
    addressIn(cells[0].firstChild),
    cells[1].textContent === "complete",
    asSet(all("a", cells[3]).map(addressIn)),
  ]);
  same(
    "jumps",
    jumps.map((it) => it.slice(0, 2)),
    report.computed_jumps.map((jump) => [jump.address, jump.complete]),
  );
  same(
    "targets",
    report.computed_jumps.flatMap((jump, index) => jump.targets.filter((target) => !jumps[index][2].includes(target))),
    [],
  );
}

window.compare = (report) => {
  const faults = [];
  const same = (what, shown, wanted) => {
    const [left, right] = [shown, wanted].map((value) => JSON.stringify(value));
    if (left !== right) faults.push(`${what}: the page has ${left?.slice(0, 200)}, the JSON ${right?.slice(0, 200)}`);
  };
  for (const part of [compareRoutines, compareLocations, compareReferences, compareBytes, compareSummaries])
    part(report, same);
  return faults.slice(0, 20);
};
