// What `unstep view` put into this page's comments: the engine, and perhaps a trace. See `src/archive/html.rs`.

import { decodedLength } from "./base64";
import type { TraceFile } from "./protocol";

/** Takes the texts of one kind out of the document, as far as that has been parsed. */
export function take(kind: string): string[] {
  const lead = `unstep ${kind}:`;
  const comments = [...document.body.childNodes].filter(
    (node): node is Comment => node instanceof Comment && node.data.startsWith(lead),
  );
  for (const comment of comments) comment.remove();
  return comments.map(({ data }) => data.slice(lead.length));
}

/** It must be called once, while the document is being parsed. It gives the file as soon as that has begun. */
export function embeddedTrace(): Promise<TraceFile | null> {
  const file: TraceFile = { name: "This page", member: null, size: 0, pieces: [] };
  let hasGrown = () => {};
  return new Promise((resolve) => {
    const collect = (isEnd: boolean) => {
      file.size ||= Number(take("size")[0] ?? 0);
      file.pieces.push(...take("trace"));
      const excerpt = take("excerpt")[0] ?? file.unread?.excerpt;
      hasGrown();
      const growth = new Promise<void>((resolve) => {
        hasGrown = resolve;
      });
      file.unread = isEnd ? undefined : { growth, excerpt };
      if (excerpt || file.pieces.length) resolve(file);
      else if (isEnd) resolve(null);
    };
    const observer = new MutationObserver(() => collect(false));
    observer.observe(document.body, { childList: true });
    addEventListener("DOMContentLoaded", () => {
      collect(true);
      observer.disconnect();
    });
  });
}

/** Waits for all of a page's file, and tells whether the page ends before the file does. */
export async function isCutShort(file: TraceFile): Promise<boolean> {
  while (file.unread) await file.unread.growth;
  return file.pieces.reduce((sum, piece) => sum + decodedLength(piece as string), 0) < file.size;
}
