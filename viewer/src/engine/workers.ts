// Starts workers, each with its own copy of a file.

import type { ToWorker, TraceFile } from "./protocol";

export function post(worker: Worker, message: ToWorker): void {
  worker.postMessage(message);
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
  const worker = startWorker();
  if (file.unread?.excerpt) post(worker, { excerpt: file.unread.excerpt });
  give(worker, file);
  return worker;
}
