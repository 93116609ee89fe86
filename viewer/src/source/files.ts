// Each source is read, parsed and counted once.

import { type Signal, signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { Engine } from "../engine/engine";
import type { Answer, Code } from "../engine/protocol";
import { parse, type Syntax } from "./syntax";

export type File = {
  /** `null` if the trace has no text for it. */
  syntax?: Syntax | null;
  counts?: Record<number, number>;
  error?: unknown;
  retry(): void;
};
type Entry = { file: Signal<File>; count(): void };

/** Counting reads the whole trace, so it waits to see whether the user is only passing through the file. */
const STAY_MS = 150;

const entries = new WeakMap<Engine, Map<number | null, Entry>>();

function parsed({ text }: Answer<"source">): Partial<File> {
  return { syntax: text === null ? null : parse(text) };
}

function load(engine: Engine, code: number, source?: Answer<"source">): Entry {
  const learn = (facts: Partial<File>) => {
    file.value = { ...file.peek(), ...facts };
  };
  const attempt = (find: () => Promise<Partial<File>>) => {
    learn({ error: undefined });
    return find().then(learn, (error) => learn({ error, retry: () => attempt(find) }));
  };
  const file = signal<File>({ retry() {} });
  let isCounted = false;
  if (source) learn(parsed(source));
  else attempt(async () => parsed(await engine.ask("source", { code })));
  const count = () => {
    if (!isCounted) attempt(async () => ({ counts: await engine.ask("line_counts", { code }) }));
    isCounted = true;
  };
  return { file, count };
}

function entryOf(engine: Engine, { code, text }: Code, source?: Answer<"source">): Entry {
  const known = entries.get(engine) ?? new Map<number | null, Entry>();
  const entry = known.get(text) ?? load(engine, code, source);
  entries.set(engine, known.set(text, entry));
  return entry;
}

/** Spares `useFile` the question. */
export function keepFile(engine: Engine, code: Code, source: Answer<"source">): void {
  entryOf(engine, code, source);
}

export function useFile(engine: Engine, code: Code): File {
  const entry = entryOf(engine, code);
  const hasText = Boolean(entry.file.value.syntax);
  useEffect(() => {
    const timer = setTimeout(() => hasText && entry.count(), STAY_MS);
    return () => clearTimeout(timer);
  }, [entry, hasText]);
  return entry.file.value;
}
