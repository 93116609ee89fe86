// What `unstep view` put into this page: the engine, and perhaps a trace. `src/archive/html.rs` writes the latter.

import type { TraceFile } from "./protocol";

type Bytes = Uint8Array<ArrayBuffer>;

function decode(element: Element): Bytes {
  const whole = (element.textContent ?? "").replace(/<.*/s, "");
  // A page that was cut short ends in the middle of a group of four.
  const text = whole.slice(0, whole.length - (whole.length % 4));
  element.remove();
  const { fromBase64 } = Uint8Array as { fromBase64?: (text: string) => Bytes };
  if (fromBase64) return fromBase64(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  return bytes;
}

function take(kind: string): Bytes[] {
  try {
    return [...document.querySelectorAll(`script[type="application/x-unstep-${kind}"]`)].map(decode);
  } catch {
    throw new Error(`This page is damaged: its ${kind} cannot be decoded.`);
  }
}

let engine: Bytes | undefined;

export function embeddedEngine(): Bytes {
  engine ??= take("engine")[0] ?? new Uint8Array();
  return engine;
}

/** It must be called once, when the whole document has been parsed. */
export function embeddedTrace(): TraceFile | null {
  const pieces = take("trace");
  return pieces.length ? { name: "This page", member: null, pieces } : null;
}
