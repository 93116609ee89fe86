// Starts workers, each with the engine and its own copy of a file.

import { embeddedEngine } from "./embedded";
import type { ToWorker, TraceFile } from "./protocol";

/** `build.js` defines it. */
declare const WORKER_SOURCE: string;

/** A worker that has yet to open a file, and how many pieces of which one it has. */
type Fresh = { worker: Worker; file?: TraceFile; given: number };

const address = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
let spare: Fresh | null = null;

export function post(worker: Worker, message: ToWorker): void {
  worker.postMessage(message);
}

/** Lets the next worker compile the engine, and take what there is of a file, while the browser reads the rest. */
export function warmUp(file?: TraceFile): Worker {
  if (!spare) {
    spare = { worker: new Worker(address), given: 0 };
    post(spare.worker, { engine: embeddedEngine() });
  }
  if (file) give(spare, file);
  return spare.worker;
}

function give(fresh: Fresh, file: TraceFile): void {
  if (fresh.file !== file) {
    fresh.file = file;
    fresh.given = 0;
    post(fresh.worker, { size: file.size });
  }
  for (const piece of file.pieces.slice(fresh.given)) post(fresh.worker, { piece });
  fresh.given = file.pieces.length;
}

export function workerFor(file: TraceFile): Worker {
  const worker = warmUp(file);
  spare = null;
  post(worker, { open: [file.name, file.member] });
  return worker;
}
