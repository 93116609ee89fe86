// Runs the engine off the page's thread. It gets the engine, a file, and questions.

import { Undecodable } from "./base64";
import { Instance } from "./instance";
import type { Asking, FromWorker, Reply, ToWorker } from "./protocol";

const REPORT_MS = 100;

const send: (message: FromWorker) => void = (message) => postMessage(message);
let engine: Instance;
let refusal: Reply | null = null;
let isOpen = false;
/** A question that must wait for the file. There is only one at a time. */
let held: Asking | null = null;
let reported = 0;

function report(step: number): void {
  if (performance.now() - reported <= REPORT_MS) return;
  reported = performance.now();
  send({ progress: step });
}

function start(bytes: ArrayBuffer | string): void {
  if (typeof bytes === "string") throw new Error(bytes);
  engine = new Instance(new WebAssembly.Module(bytes), report);
}

function open(names: [string, string | null]): void {
  const reply = engine.open(names);
  if ("error" in reply) refusal = reply;
  isOpen = true;
  send({ hasOpened: true });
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
    else if ("size" in message) engine.beginFile(message.size);
    else if ("piece" in message) engine.append(message.piece);
    else open(message.open);
    if (held && !refusal && isOpen) reply = engine.ask(held);
  } catch (error) {
    refusal = { error: explained(error), isFatal: true };
  }
  reply = refusal ?? reply;
  if (held && reply) {
    held = null;
    send(reply);
  }
}

addEventListener("message", ({ data }: MessageEvent<ToWorker>) => handle(data));
