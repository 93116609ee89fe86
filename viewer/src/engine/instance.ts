// One running copy of the engine.

import { decode } from "./base64";
import type { Asking, Piece, Reply } from "./protocol";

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

/** Control characters apart from tabs and line ends, and those that reorder the text around them. */
const ACTIVE = /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
const ACTIVE_IN_JSON = /\\(?:u00|[bfr])|[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/;

/** Spells each active character as Python does, so that all text from the trace reads as what it is. */
function inert(_: string, value: unknown): unknown {
  const spelt = (letter: string) => {
    const code = letter.charCodeAt(0);
    return letter === "\r" ? "\\r" : `\\${code > 0xff ? "u" : "x"}${code.toString(16).padStart(2, "0")}`;
  };
  return typeof value === "string" ? value.replace(ACTIVE, spelt) : value;
}

export class Instance {
  private readonly engine: Exports;
  private deadline = Infinity;
  private hasGivenUp = false;

  /** `report` is told which step a search has reached. */
  constructor(module: WebAssembly.Module, report?: (step: number) => void) {
    const progress = (step: number) => {
      report?.(step);
      this.hasGivenUp ||= performance.now() > this.deadline;
      return !this.hasGivenUp;
    };
    const imports: WebAssembly.Imports = { viewer: { progress } };
    // The crate zip links wasm-bindgen, for the random numbers that only writing an archive takes.
    for (const { module: from, name } of WebAssembly.Module.imports(module)) {
      const absent = () => {
        throw new Error(`it called ${name}`);
      };
      imports[from] = { [name]: absent, ...imports[from] };
    }
    this.engine = new WebAssembly.Instance(module, imports).exports as Exports;
  }

  beginFile(size: number): void {
    this.engine.begin_file(size);
  }

  append(piece: Piece): void {
    if (typeof piece === "string") decode(piece, (length) => this.reserve(this.engine.file_room, length));
    else this.reserve(this.engine.file_room, piece.length).set(piece);
  }

  open(names: [string, string | null]): Reply {
    return this.call(this.engine.open, JSON.stringify(names));
  }

  /** A search that was given up may have left its mark in the answer, as the text of a value. */
  ask({ question, limitMs }: Asking): Reply {
    this.deadline = performance.now() + limitMs;
    this.hasGivenUp = false;
    const reply = this.call(this.engine.ask, question);
    return this.hasGivenUp ? { error: "It takes too long." } : reply;
  }

  /** Whether an answer so far has needed a section that is damaged, or that an excerpt lacks. */
  get hasMetDamage(): boolean {
    return Boolean(this.engine.has_met_damage());
  }

  private reserve(room: (length: number) => number, length: number): Uint8Array<ArrayBuffer> {
    const address = room(length) >>> 0;
    if (address === 0) throw new Error("there is not enough memory");
    return new Uint8Array(this.engine.memory.buffer, address, length);
  }

  private call(entry: () => number, json: string): Reply {
    const bytes = new TextEncoder().encode(json);
    this.reserve(this.engine.room, bytes.length).set(bytes);
    const address = entry() >>> 0;
    const reply = new Uint8Array(this.engine.memory.buffer, address, this.engine.reply_length());
    const text = new TextDecoder().decode(reply);
    return JSON.parse(text, ACTIVE_IN_JSON.test(text) ? inert : undefined);
  }
}
