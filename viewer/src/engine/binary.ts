// The engine's WebAssembly, which the page holds gzipped.

import { decode } from "./base64";
import { take } from "./embedded";

let unpacked: Promise<ArrayBuffer> | undefined;

async function unpack(): Promise<ArrayBuffer> {
  const packed = decode(take("engine")[0] ?? "", (length) => new Uint8Array(length));
  return new Response(new Response(packed).body?.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

export function engineBinary(): Promise<ArrayBuffer> {
  unpacked ??= unpack();
  return unpacked;
}
