// The place in the page's address, which makes each step a link and Back an undo.

import type { Place } from "../engine/protocol";

/** Browsers refuse more than about a hundred changes of the address in ten seconds. */
const MOST_WRITES = 60;
const PERIOD_MS = 10_000;

let writes: number[] = [];
let postponed = 0;
let isKeyDown = false;
let due: (() => void) | null = null;

function writeDue(): void {
  due?.();
  due = null;
}

for (const type of ["keydown", "keyup", "blur"]) {
  const notice = () => {
    writeDue();
    isKeyDown = type === "keydown";
  };
  addEventListener(type, notice, { capture: type !== "blur" });
}

export function readAddress(): Place | null {
  const [, frame, step] = /^#(?:frame=(\d{1,9})&)?step=(\d{1,15})$/.exec(location.hash) ?? [];
  return step ? { step: Number(step), frame: frame ? Number(frame) : null } : null;
}

/**
 * With `isMove`, Back returns to the place before. Writing takes as long as drawing the move did, so it waits for
 * the paint, or for the key's release if that comes first.
 */
export function writeAddress(place: Place, isMove: boolean): void {
  writeDue();
  due = () => writeSparingly(place, isMove);
  if (isKeyDown) requestAnimationFrame(() => setTimeout(writeDue));
  else writeDue();
}

function writeSparingly({ step, frame }: Place, isMove: boolean): void {
  const hash = `#${frame === null ? "" : `frame=${frame}&`}step=${step}`;
  const write = () => {
    if (hash === location.hash) return;
    writes.push(performance.now());
    history[isMove ? "pushState" : "replaceState"](null, "", hash);
  };
  clearTimeout(postponed);
  writes = writes.filter((time) => time > performance.now() - PERIOD_MS);
  if (writes.length < MOST_WRITES) write();
  else postponed = setTimeout(write, 300);
}
