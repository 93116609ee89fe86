// Each source is read, parsed and counted once.

import { type Signal, signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { Engine } from "../engine/engine";
import type { Code } from "../engine/protocol";
import { parse, type Syntax } from "./syntax";

export type File = {
  /** `null` if the trace has no text for it. */
  syntax?: Syntax | null;
  counts?: Record<number, number>;
  error?: unknown;
  retry(): void;
};
type Entry = { file: Signal<File>; read: Promise<void>; count(): void };

/** Counting reads the whole trace, so it waits to see whether the user is only passing through the file. */
const STAY_MS = 150;

const entries = new WeakMap<Engine, Map<number | null, Entry>>();

function load(engine: Engine, code: number): Entry {
  const learn = (facts: Partial<File>) => {
    file.value = { ...file.peek(), ...facts };
  };
  const attempt = (find: () => Promise<Partial<File>>) => {
    learn({ error: undefined });
    return find().then(learn, (error) => learn({ error, retry: () => attempt(find) }));
  };
  const file = signal<File>({ retry() {} });
  let isCounted = false;
  const read = attempt(async () => {
    const { text } = await engine.ask("source", { code });
    return { syntax: text === null ? null : parse(text) };
  });
  const count = () => {
    if (!isCounted) attempt(async () => ({ counts: await engine.ask("line_counts", { code }) }));
    isCounted = true;
  };
  return { file, read, count };
}

function entryOf(engine: Engine, { code, text }: Code): Entry {
  const known = entries.get(engine) ?? new Map<number | null, Entry>();
  const entry = known.get(text) ?? load(engine, code);
  entries.set(engine, known.set(text, entry));
  return entry;
}

/** Waits until `useFile` has the text, or the reason why not. */
export function readFile(engine: Engine, code: Code): Promise<void> {
  return entryOf(engine, code).read;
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
