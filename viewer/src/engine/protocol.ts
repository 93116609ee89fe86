// The engine's questions and answers. `src/page/questions.rs` has the same in Rust.

/** A step, and a frame of its stack by index. With none, it is the frame that runs there. */
export type Place = { step: number; frame: number | null };
export type Page<Row> = { rows: Row[]; next: number | null };
export type Span = [from: number, to: number];
export type Moment = { step: number; file: string; line: number | null; function: string };

export type Key = "step" | "next" | "return" | "until" | "continue";
type Nothing = Record<string, never>;
export type Move =
  | { stay: Nothing }
  | { start: Nothing }
  | { end: Nothing }
  | { run: { key: Key; backward: boolean; breakpoints: [code: number, line: number][] } }
  | { line: { code: number; line: number } }
  | { call: { code: number } }
  | { thread: { number: number } }
  | { last: { expression: string } };

/** `text` is the same for all code that was compiled from one source. */
export type Code = { code: number; text: number | null; file: string };
export type Frame = Moment &
  Code & {
    index: number;
    id: number;
    qualified_name: string;
    source: string;
    library: boolean;
    unwound: boolean;
  };

export type Uncertainty = { between: Span } | { note: string };
export type Path = { root: "locals" | "globals" | { expression: string }; positions: number[] };
export type Variable = {
  name: string;
  expression: string | null;
  text: string;
  type_name: string;
  named: number;
  indexed: number;
  changed: boolean;
  missing: boolean;
  uncertain: Uncertainty | null;
  is_code: boolean;
  is_table: boolean;
};
export type Table = {
  height: number;
  width: number;
  rows: string[];
  columns: { name: string; dtype: string; cells: string[] }[];
};

export type Stop = {
  step: number;
  event: "call" | "line" | "return" | "yield" | "unwind" | "exception";
  thread: number;
  /** `null` in a run with one thread. */
  thread_name: string | null;
  exception: string | null;
  selected: number;
  running: number;
  depth: number;
  stack: Frame[];
  variables: Page<Variable>;
  remark: string | null;
};

export type Opening = {
  overview: { headline: string } & Record<
    "ending" | "slice" | "incomplete" | "masked" | "edited" | "elsewhere",
    string | null
  >;
  folder: string;
  steps: number;
  failure: { message: string; step: number; file: string | null; line: number | null } | null;
  failing: { step: number; explanation: string | null } | null;
  stop: Stop;
  source: Answer<"source"> | null;
};

export type Loop = { header: number; body: Span };
export type Turns = { header: number; count: number; turn: number; is_running: boolean };
export type Effect = {
  expression: string;
  text: string;
  step: number;
  is_result: boolean;
  uncertain: boolean;
};
export type Note = { line: number; is_ahead: boolean; effects: Effect[] };
export type Course = { lines: number[]; turns: Turns[]; notes: Note[] };

export type Hop = Omit<Moment, "step"> & {
  step: number | null;
  how: string;
  certain: boolean;
  test: string | null;
  fixture: string | null;
  source: string;
};
export type Trail = {
  expression: string;
  value: string;
  role: "input" | "condition" | "obstacle" | "shared";
  hops: Hop[];
  inputs: Trail[];
  notes: string[];
  more: boolean;
};
/** A guess: an earlier test changed something of this name, and the line of `step` names it. */
export type Leftover = { name: string; step: number; hop: Hop };
export type Change = Moment & { old: string | null; new: string | null; uncertain: Span | null };

export type Bar = { start: number; end: number; code: number | null; calls: number };
export type ThreadBars = { number: number; name: string | null; rows: Bar[][]; is_deeper: boolean };
export type Flame = {
  threads: ThreadBars[];
  names: Record<number, string>;
  exceptions: number[];
  output: number[];
};

export type OutputLine = Moment & { stream: "stdout" | "stderr"; text: string };
export type Match = Code & { name: string; line: number };

/** What each question takes, and what it gives. */
type Questions = {
  opening: [{ place: Place | null }, Opening];
  verify: [Nothing, null];
  go: [{ place: Place; how: Move }, Stop];
  source: [{ code: number }, { file: string; text: string | null }];
  line_counts: [{ code: number }, Record<number, number>];
  course: [{ place: Place; loops: Loop[]; names: Record<number, string[]> }, Course];
  turn_start: [{ place: Place; loops: Loop[]; header: number; turn: number }, number | null];
  value: [{ place: Place; expression: string }, Variable];
  text: [{ place: Place; expression: string }, { text: string; uncertain: Uncertainty | null }];
  children: [{ place: Place; path: Path; start: number; count: number }, Page<Variable>];
  table: [{ place: Place; path: Path; rows: Span; columns: Span }, Table];
  why: [
    { place: Place; expression: string | null; depth: number | null },
    { values: Trail[]; leftovers: Leftover[] },
  ];
  history: [{ place: Place; expression: string; start: number; count: number }, Page<Change>];
  flame: [{ steps: Span; columns: number }, Flame];
  output: [
    { step: number; before: number; after: number },
    { lines: OutputLine[]; has_earlier: boolean; has_later: boolean },
  ];
  search: [{ text: string }, { files: Match[]; functions: Match[]; output: Page<OutputLine> }];
};
export type Topic = keyof Questions;
export type Question<T extends Topic> = Questions[T][0];
export type Answer<T extends Topic> = Questions[T][1];

/** A trace, or an archive of which `member` is the one to open. A worker in WebKit could not read a Blob. */
export type TraceFile = {
  name: string;
  member: string | null;
  size: number;
  pieces: Piece[];
  /** While the browser is still reading the page: when there is more of it. */
  growth?: Promise<void>;
  /** The part that is needed to open it, which may be all of it. */
  excerpt?: Piece;
};
/** Some bytes, or their base64. */
export type Piece = Uint8Array | string;

export type ToWorker =
  /** Its bytes, or why they could not be unpacked. */
  | { engine: ArrayBuffer | string }
  | { size: number }
  | { piece: Piece }
  | { open: [name: string, member: string | null] }
  | Asking;
export type Asking = { question: string; limitMs: number };
export type Reply = { answer: unknown } | { error: string; members?: string[]; isFatal?: boolean };
export type FromWorker = Reply | { progress: number } | { hasOpened: true };
