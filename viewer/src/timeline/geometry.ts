// Where steps, threads and bars lie on the timeline, and what lies under the pointer.

import type { Bar, Flame, Span, ThreadBars } from "../engine/protocol";

export const AXIS_HEIGHT = 16;
export const MARKS_HEIGHT = 12;
export const HEAD_HEIGHT = AXIS_HEIGHT + MARKS_HEIGHT;
const NAME_HEIGHT = 15;
const ROW_HEIGHTS = { least: 4, labelled: 14, most: 19 };
/** The view is never narrower than so many steps. */
const FEWEST_STEPS = 8;

export type Track = { thread: ThreadBars; top: number; rowsTop: number; bottom: number };
export type Layout = { tracks: Track[]; rowHeight: number; height: number };
export type Mark = { step: number; kind: "exception" | "output" | "change" };

/** The height at which every row has room for its labels. */
export function comfortableHeight(flame: Flame | undefined): number {
  const heights = flame?.threads.map(({ rows }) => NAME_HEIGHT + rows.length * ROW_HEIGHTS.labelled) ?? [];
  return heights.reduce((sum, height) => sum + height, HEAD_HEIGHT);
}

/** Rows shrink so that all threads fit, down to a height at which the chart scrolls instead. */
export function layOut(flame: Flame | undefined, available: number): Layout {
  const threads = flame?.threads ?? [];
  const nameHeight = threads.length > 1 ? NAME_HEIGHT : 0;
  const rows = threads.reduce((sum, thread) => sum + thread.rows.length, 0);
  const fitting = Math.floor((available - HEAD_HEIGHT - nameHeight * threads.length - 2) / (rows || 1));
  const rowHeight = Math.max(ROW_HEIGHTS.least, Math.min(ROW_HEIGHTS.most, fitting));
  let bottom = HEAD_HEIGHT;
  const tracks = threads.map((thread) => {
    const top = bottom;
    bottom += nameHeight + thread.rows.length * rowHeight;
    return { thread, top, rowsTop: top + nameHeight, bottom };
  });
  return { tracks, rowHeight, height: bottom };
}

export function barAt({ tracks, rowHeight }: Layout, step: number, y: number): [Track?, Bar?] {
  const track = tracks.find(({ top, bottom }) => top <= y && y < bottom);
  const row = track?.thread.rows[Math.floor((y - track.rowsTop) / rowHeight)];
  return [track, row?.find(({ start, end }) => start <= step && step < end)];
}

/** A view of this width that starts as near to `from` as the run allows. */
export function fitted(from: number, width: number, steps: number): Span {
  const allowed = Math.min(steps, Math.max(FEWEST_STEPS, width));
  const start = Math.max(0, Math.min(from, steps - allowed));
  return [start, start + allowed];
}

/** Narrows a view by a factor, and keeps the step `fixed` where it is. */
export function zoomed([from, to]: Span, factor: number, fixed: number, steps: number): Span {
  const width = Math.max(FEWEST_STEPS, (to - from) / factor);
  return fitted(fixed - ((fixed - from) / (to - from)) * width, width, steps);
}

/** Round numbers of steps, about `count` of them. */
export function ticks([from, to]: Span, count: number): number[] {
  const rough = Math.max(1, (to - from) / count);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(from / gap);
  return Array.from({ length: Math.ceil(to / gap) - first }, (_, index) => (first + index) * gap);
}
