// What the page is given, as `../model.rs` and `../html/` write it, and what its modules share.

type Spot = { space?: "memory" | "code" | "ram" | "device"; address: number; bank?: string };
type Place = { space?: string; address?: number | null; bank?: string; name?: string };
type Note = { name?: string; comment?: string };
type Assumption = { address: number | null; text: string };
type Cause = Spot & { kind: string; text: string };
type Bound = {
  most: number | null;
  causes: Cause[];
  conditional: { most: number; assumptions: Assumption[] } | null;
  assumptions: Assumption[];
};
type Hazard = { kind: string; address: number | null; sites: number[]; certain: boolean; text: string };
type Finding = { kind: string; title: string; advice: string; sites: (Spot & { text: string })[] };
type MapRange = { first: number; last: number; bank?: string; kind: string; preview?: string; bytes: string };
type ComputedJump = Spot & {
  targets: number[];
  complete: boolean;
  is_return: boolean;
  reason: string;
  assumptions: Assumption[];
};
type Access = {
  name: string;
  space: string;
  address: number | null;
  read?: boolean;
  written?: boolean;
  shared_with?: string[];
};

type Reference = Spot & {
  routine: string;
  kind: "read" | "write" | "call" | "jump" | "runs_into" | "names" | "arguments";
  computed?: boolean;
  to:
    | { space: "code"; address: number; bank?: string; routine?: string }
    | { space: "memory"; ranges: [number, number][]; bank?: string }
    | { space: "port"; address: number }
    | { space: "special"; name: string }
    | { space: "unknown" };
};

type Instruction = Spot & {
  length: number;
  text: string;
  symbolic: string;
  bytes: string;
  target?: number;
  operand?: Spot & { before: string; after: string };
  may_be_skipped?: boolean;
  may_be_overlaid?: boolean;
  patched?: boolean;
  executed?: boolean;
  /** Added by `data.js`. */
  routine?: Routine;
};

type Routine = Spot & {
  name: string;
  origin: string;
  in_main: boolean;
  interrupts: string[];
  reads: string[];
  changes: string[];
  registers_complete: boolean;
  accesses: Access[];
  reads_through_pointers: boolean;
  writes_through_pointers: boolean;
  returns: boolean;
  states: Bound & { least: number | null };
  stack: Bound;
  instructions: number[];
  in_other_banks?: Spot[];
  blocks: { instructions: number[]; edges: { to: number; kind: string }[] }[];
  /** These three are added by `data.js`. */
  index: number;
  isGuess: boolean;
  lines: Instruction[];
};

type Analysis = {
  image: { files: string[]; sha256: string; bytes: number };
  board: {
    name: string;
    cpu: string;
    crystal_hz: number;
    states_per_second: number;
    memory: { first: number; last: number; name: string; kind: string }[];
  };
  attention: Finding[];
  hazards?: Hazard[];
  assumptions: Assumption[];
  setup: (Spot & { topic: string; text: string; at_start: boolean })[];
  bounds: {
    stack: Bound & { path: { routine: number; interrupt: string | null; depth: number }[] };
    interrupts_off: (Bound & { from: number }) | null;
    latency: Bound | null;
    start_up: Bound | null;
    assumptions: string[];
    loops: (Spot & { most: number | null; basis: string; reason: string })[];
  };
  coverage: { executed: number; instructions: number; complete: boolean } | null;
  vectors: (Spot & { name: string; handler: number })[];
  unused_vectors: { name: string; address: number; reason: string }[];
  map: MapRange[];
  computed_jumps: ComputedJump[];
  tables: (Spot & { entries: number; width: number; stride: number })[];
  locations: Access[];
  routines: Routine[];
  instructions: Instruction[];
  guessed_entries: Spot[];
  guessed_routines: Routine[];
  guessed_instructions: Instruction[];
  symbols: (Spot & Note)[];
  references: Reference[];
};

type RustKind = "port" | "exact";
type RustFunction = Spot & { name: string; text: string; fallback?: string };
type RustVersion = { functions: RustFunction[]; of_routines: number[][]; constants: Record<string, number> };

type Data = {
  report: Analysis;
  rust: Record<RustKind, RustVersion> & { unformatted: string | null };
  hints: { text: string; note?: Place & { field: keyof Note; value: string } }[];
};

type Content = Node | string | false | null | undefined | Content[];
type Attributes = Record<string, string | number | false | null | undefined | ((event: Event) => unknown)>;
type Keys = Record<string, () => unknown>;

/** A page, as `navigation.js` shows it. */
type View = {
  title: string;
  content: Content;
  tab?: string;
  routine?: Routine;
  view?: string;
  /** What gets the focus. */
  focus?: HTMLElement;
  /** The selected place, which keys act on. */
  subject?: () => Place;
  keys?: Keys;
  /** Brings what was asked for into view, once the page is in the document. */
  arrive?: (line?: string) => void;
  /** Whether `arrive` alone can go to another line. */
  movesWithin?: boolean;
};

type Match = { href: string; where: string; text: string; isGuess?: boolean; routine?: Routine };
type Side = "callers" | "callees";
type Box = { element: HTMLElement; width: number; height: number };
type Arrow = { from: Box; to: Box; kind: string };

/** A box, or a lane that an edge passes through, in `layout.js`. */
type Slot = Record<"width" | "height" | "rank" | "x" | "y" | "wish" | "offset" | "index", number> &
  Record<"above" | "below", Slot[]>;
type Route = { from: Slot; to: Slot; isBack: boolean; lanes: Slot[]; fromX: number; toX: number; path: string };
