// Starts workers, each with its own copy of a file.

import { engineBinary } from "./binary";
import type { ToWorker, TraceFile } from "./protocol";

/** `build.js` defines it. */
declare const WORKER_SOURCE: string;

let address: string | undefined;

export function post(worker: Worker, message: ToWorker): void {
  worker.postMessage(message);
}

async function give(worker: Worker, file: TraceFile): Promise<void> {
  post(worker, { engine: await engineBinary().catch((error: Error) => error.message) });
  post(worker, { size: file.size });
  for (let given = 0; ; await file.growth) {
    for (const piece of file.pieces.slice(given)) post(worker, { piece });
    given = file.pieces.length;
    if (!file.growth) return post(worker, { open: [file.name, file.member] });
  }
}

export function workerFor(file: TraceFile): Worker {
  address ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
  const worker = new Worker(address);
  give(worker, file);
  return worker;
}
