// Starts workers, each with the engine and its own copy of a file.

import { embeddedEngine } from "./embedded";
import type { ToWorker, TraceFile } from "./protocol";

/** `build.js` defines it. */
declare const WORKER_SOURCE: string;

const address = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
let spare: Worker | null = null;

export function post(worker: Worker, message: ToWorker): void {
  worker.postMessage(message);
}

/** Lets the next worker compile the engine while the browser reads on. */
export function warmUp(): Worker {
  if (!spare) {
    spare = new Worker(address);
    post(spare, { engine: embeddedEngine() });
  }
  return spare;
}

async function give(worker: Worker, file: TraceFile): Promise<void> {
  post(worker, { size: file.size });
  for (let given = 0; ; await file.unread.growth) {
    for (const piece of file.pieces.slice(given)) post(worker, { piece });
    given = file.pieces.length;
    if (!file.unread) return post(worker, { open: [file.name, file.member] });
  }
}

export function workerFor(file: TraceFile): Worker {
  const worker = warmUp();
  spare = null;
  if (file.unread?.excerpt) post(worker, { excerpt: file.unread.excerpt });
  give(worker, file);
  return worker;
}
