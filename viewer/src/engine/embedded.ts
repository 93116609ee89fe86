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
      const whole = file.pieces.length === 1 && sizeSoFar(file) === file.size ? file.pieces[0] : undefined;
      file.excerpt ??= take("excerpt")[0] ?? whole;
      hasGrown();
      const growth = new Promise<void>((resolve) => {
        hasGrown = resolve;
      });
      file.growth = isEnd ? undefined : growth;
      if (file.excerpt || file.pieces.length) resolve(file);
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

function sizeSoFar({ pieces }: TraceFile): number {
  return pieces.reduce((sum, piece) => sum + decodedLength(piece as string), 0);
}

export async function untilRead(file: TraceFile): Promise<void> {
  while (file.growth) await file.growth;
}

/** Waits for all of a page's file, and tells whether the page ends before the file does. */
export async function isCutShort(file: TraceFile): Promise<boolean> {
  await untilRead(file);
  return sizeSoFar(file) < file.size;
}
