// What `unstep view` put into this page's comments: the engine, and perhaps a trace. See `src/archive/html.rs`.

import type { TraceFile } from "./protocol";

/** Takes the texts of one kind out of the document, as far as that has been parsed. */
function take(kind: string): string[] {
  const lead = `unstep ${kind}:`;
  const comments = [...document.body.childNodes].filter(
    (node): node is Comment => node instanceof Comment && node.data.startsWith(lead),
  );
  for (const comment of comments) comment.remove();
  return comments.map(({ data }) => data.slice(lead.length));
}

let engine: string | undefined;

/** Gzipped, in base64. */
export function embeddedEngine(): string {
  engine ??= take("engine")[0] ?? "";
  return engine;
}

/** It must be called once, while the document is being parsed. `onGrowth` sees the file as its pieces arrive. */
export function embeddedTrace(onGrowth: (file: TraceFile) => void): Promise<TraceFile | null> {
  const file: TraceFile = { name: "This page", member: null, size: 0, pieces: [] };
  const collect = () => {
    file.size ||= Number(take("size")[0] ?? 0);
    file.pieces.push(...take("trace"));
    if (file.pieces.length) onGrowth(file);
  };
  const observer = new MutationObserver(collect);
  observer.observe(document.body, { childList: true });
  return new Promise((resolve) => {
    addEventListener("DOMContentLoaded", () => {
      collect();
      observer.disconnect();
      resolve(file.pieces.length ? file : null);
    });
  });
}
