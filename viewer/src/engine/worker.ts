// Runs the engine off the page's thread. It gets the engine, then a file, then questions, and replies to each of those.

import type { FromWorker, Reply, ToWorker, TraceFile } from "./protocol";

/** See `src/page/exports.rs`. */
type Exports = {
  memory: WebAssembly.Memory;
  room(length: number): number;
  keep_file(): void;
  open(): number;
  ask(): number;
  reply_length(): number;
};

const REPORT_MS = 100;
/** Control characters apart from tabs and line ends, and those that reorder the text around them. */
const ACTIVE = /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
const ACTIVE_IN_JSON = /\\(?:u00|[bfr])|[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/;

const send: (message: FromWorker) => void = (message) => postMessage(message);
let engine: Exports;
let refusal: Reply | null = null;
let reported = 0;

function progress(step: number): void {
  if (performance.now() - reported > REPORT_MS) {
    reported = performance.now();
    send({ progress: step });
  }
}

async function start(packed: Uint8Array<ArrayBuffer>): Promise<void> {
  const unpacked = new Response(packed).body?.pipeThrough(new DecompressionStream("gzip"));
  const module = new WebAssembly.Module(await new Response(unpacked).arrayBuffer());
  const imports: WebAssembly.Imports = { viewer: { progress } };
  // The crate zip links wasm-bindgen, for the random numbers that only writing an archive takes.
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    const absent = () => {
      throw new Error(`it called ${name}`);
    };
    imports[from] = { [name]: absent, ...imports[from] };
  }
  engine = new WebAssembly.Instance(module, imports).exports as Exports;
}

function write(pieces: Uint8Array[]): void {
  let address = engine.room(pieces.reduce((length, piece) => length + piece.length, 0)) >>> 0;
  if (address === 0) throw new Error("there is not enough memory");
  for (const piece of pieces) {
    new Uint8Array(engine.memory.buffer).set(piece, address);
    address += piece.length;
  }
}

/** Spells each active character as Python does, so that all text from the trace reads as what it is. */
function inert(_: string, value: unknown): unknown {
  const spelt = (letter: string) => {
    const code = letter.charCodeAt(0);
    return letter === "\r" ? "\\r" : `\\${code > 0xff ? "u" : "x"}${code.toString(16).padStart(2, "0")}`;
  };
  return typeof value === "string" ? value.replace(ACTIVE, spelt) : value;
}

function call(entry: () => number, json: string): Reply {
  write([new TextEncoder().encode(json)]);
  const address = entry() >>> 0;
  const text = new TextDecoder().decode(new Uint8Array(engine.memory.buffer, address, engine.reply_length()));
  return JSON.parse(text, ACTIVE_IN_JSON.test(text) ? inert : undefined);
}

function open({ name, member, pieces }: TraceFile): void {
  write(pieces);
  engine.keep_file();
  const reply = call(engine.open, JSON.stringify([name, member]));
  refusal = "error" in reply ? reply : null;
}

async function handle(message: ToWorker): Promise<void> {
  try {
    if ("engine" in message) await start(message.engine);
    else if ("question" in message) send(refusal ?? call(engine.ask, message.question));
    else if (!refusal) open(message.file);
  } catch (error) {
    const cause = error instanceof Error ? error.message : error;
    refusal = {
      error: `The engine stopped (${cause}). The page may be damaged, or the browser too old or out of memory.`,
      isFatal: true,
    };
    if ("question" in message) send(refusal);
  }
}

let handled = Promise.resolve();
addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  handled = handled.then(() => handle(data));
});
