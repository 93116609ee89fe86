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
  if (file.unread?.excerpt) {
    post(worker, { excerpt: file.unread.excerpt });
    // Copying the file would hold up an answer from the excerpt, so it waits until that has been shown.
    worker.addEventListener("message", () => setTimeout(() => give(worker, file)), { once: true });
  } else give(worker, file);
  return worker;
}
