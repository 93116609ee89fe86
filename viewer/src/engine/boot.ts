// The page's first script. It unpacks the engine while a worker starts, which compiles it while the browser
// compiles the viewer.

import { decode } from "./base64";
import { take } from "./embedded";
import type { ToWorker } from "./protocol";

/** `build.js` defines it. */
declare const WORKER_SOURCE: string;

declare global {
  /** Gives a worker that gets the engine. It is all that the viewer's own script takes from this one. */
  var startWorker: () => Worker;
}

const address = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
const first = new Worker(address);
let isTaken = false;
/** The engine, or why it could not be unpacked. */
let engine: Promise<ArrayBuffer | string> | undefined;

async function unpack(text: string): Promise<ArrayBuffer> {
  const packed = decode(text, (length) => new Uint8Array(length));
  return new Response(new Response(packed).body?.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

function withEngine(worker: Worker, text = ""): Worker {
  engine ??= unpack(text).catch((error: Error) => error.message);
  engine.then((engine) => worker.postMessage({ engine } satisfies ToWorker));
  return worker;
}

const observer = new MutationObserver(() => {
  const [text] = take("engine");
  if (!text) return;
  observer.disconnect();
  withEngine(first, text);
});
observer.observe(document.body, { childList: true });

globalThis.startWorker = () => {
  if (isTaken || !engine) return withEngine(new Worker(address));
  isTaken = true;
  return first;
};
