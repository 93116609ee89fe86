// The page's first script. It starts a worker, which compiles the engine while the browser compiles the viewer.

import { take } from "./embedded";
import type { ToWorker } from "./protocol";

/** `build.js` defines it. */
declare const WORKER_SOURCE: string;

declare global {
  /** Gives a worker that has the engine. It is all that the viewer's own script takes from this one. */
  var startWorker: () => Worker;
}

const address = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
const first = new Worker(address);
let isTaken = false;
/** Gzipped, in base64. */
let engine = "";

function withEngine(worker: Worker): Worker {
  worker.postMessage({ engine } satisfies ToWorker);
  return worker;
}

const observer = new MutationObserver(() => {
  engine = take("engine")[0] ?? "";
  if (!engine) return;
  observer.disconnect();
  withEngine(first);
});
observer.observe(document.body, { childList: true });

globalThis.startWorker = () => {
  if (isTaken || !engine) return withEngine(new Worker(address));
  isTaken = true;
  return first;
};
