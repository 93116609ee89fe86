// Runs the engine off the page's thread. It gets the engine, perhaps an excerpt, a file, and questions.

import { decode, Undecodable } from "./base64";
import type { Asking, FromWorker, Piece, Reply, ToWorker } from "./protocol";

/** See `src/page/exports.rs`. */
type Exports = {
  memory: WebAssembly.Memory;
  room(length: number): number;
  begin_file(expected: number): void;
  file_room(length: number): number;
  open(): number;
  ask(): number;
  has_met_damage(): number;
  reply_length(): number;
};

const REPORT_MS = 100;
/** Control characters apart from tabs and line ends, and those that reorder the text around them. */
const ACTIVE = /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
const ACTIVE_IN_JSON = /\\(?:u00|[bfr])|[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/;

const send: (message: FromWorker) => void = (message) => postMessage(message);
let engine: Exports;
let refusal: Reply | null = null;
let isOpen = false;
/** A question that must wait for the file. There is only one at a time. */
let held: Asking | null = null;
let reported = 0;
let deadline = Infinity;
let hasGivenUp = false;

function progress(step: number): boolean {
  if (performance.now() - reported > REPORT_MS) {
    reported = performance.now();
    send({ progress: step });
  }
  hasGivenUp ||= performance.now() > deadline;
  return !hasGivenUp;
}

function start(bytes: ArrayBuffer | string): void {
  if (typeof bytes === "string") throw new Error(bytes);
  const module = new WebAssembly.Module(bytes);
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

function reserve(room: (length: number) => number, length: number): Uint8Array<ArrayBuffer> {
  const address = room(length) >>> 0;
  if (address === 0) throw new Error("there is not enough memory");
  return new Uint8Array(engine.memory.buffer, address, length);
}

function append(piece: Piece): void {
  if (typeof piece === "string") decode(piece, (length) => reserve(engine.file_room, length));
  else reserve(engine.file_room, piece.length).set(piece);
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
  const bytes = new TextEncoder().encode(json);
  reserve(engine.room, bytes.length).set(bytes);
  const address = entry() >>> 0;
  const text = new TextDecoder().decode(new Uint8Array(engine.memory.buffer, address, engine.reply_length()));
  return JSON.parse(text, ACTIVE_IN_JSON.test(text) ? inert : undefined);
}

function open(names: [string, string | null]): void {
  const reply = call(engine.open, JSON.stringify(names));
  if ("error" in reply) refusal = reply;
  isOpen = true;
}

/** If it is damaged, questions wait for the file. */
function openExcerpt(text: string): void {
  try {
    append(text);
    call(engine.open, "");
  } catch (error) {
    if (!(error instanceof Undecodable)) throw error;
  }
}

/** A search that was given up may have left its mark in the answer, as the text of a value. */
function ask({ question, limitMs }: Asking): Reply {
  deadline = performance.now() + limitMs;
  hasGivenUp = false;
  const reply = call(engine.ask, question);
  return hasGivenUp ? { error: "It takes too long." } : reply;
}

/** It is `null` if the answer needs more than the excerpt. */
function replyTo(asking: Asking): Reply | null {
  if (isOpen) return ask(asking);
  const reply = engine.has_met_damage() ? null : ask(asking);
  return reply && "answer" in reply && !engine.has_met_damage() ? reply : null;
}

function explained(error: unknown): string {
  if (error instanceof Undecodable) return "This page is damaged: a part of it cannot be decoded.";
  const cause = error instanceof Error ? error.message : error;
  return `The engine stopped (${cause}). The page may be damaged, or the browser too old or out of memory.`;
}

function handle(message: ToWorker): void {
  let reply: Reply | null = null;
  try {
    if ("question" in message) held = message;
    else if (refusal) return;
    else if ("engine" in message) start(message.engine);
    else if ("excerpt" in message) openExcerpt(message.excerpt);
    else if ("size" in message) engine.begin_file(message.size);
    else if ("piece" in message) append(message.piece);
    else open(message.open);
    if (held && !refusal && (isOpen || held === message)) reply = replyTo(held);
  } catch (error) {
    refusal = { error: explained(error), isFatal: true };
  }
  reply = refusal ?? reply;
  if (held && reply) {
    held = null;
    send(reply);
  } else if (held === message) send({ needsFile: true });
}

/** What has come ahead of the engine, or `null` once that is here. */
let early: ToWorker[] | null = [];
addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  if (early && !("engine" in data)) early.push(data);
  else {
    for (const message of [data, ...(early ?? [])]) handle(message);
    early = null;
  }
});
