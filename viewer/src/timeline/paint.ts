// Draws the timeline.

import type { Bar, Flame, Span } from "../engine/protocol";
import { grouped } from "../state/words";
import { AXIS_HEIGHT, HEAD_HEIGHT, type Layout, MARKS_HEIGHT, type Mark, ticks } from "./geometry";

export type Scene = {
  flame: Flame | undefined;
  layout: Layout;
  marks: Mark[];
  view: Span;
  width: number;
  height: number;
  scroll: number;
  isDark: boolean;
};

const HUES = [222, 262, 190, 158, 38, 305, 95, 205, 20, 280];
const PIXELS_BETWEEN_TICKS = 110;

export function barName(flame: Flame | undefined, { code, calls }: Bar): string {
  const name = code === null ? "calls" : (flame?.names[code] ?? "");
  return calls > 1 ? `${grouped(calls)}${code === null ? "" : " ×"} ${name}` : name;
}

/** A function keeps its colour at every zoom. */
function colourOf(name: string | undefined, isDark: boolean): string {
  const hash = [...(name ?? "")].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 9973, 7);
  const saturation = name === undefined ? 8 : isDark ? 34 : 68;
  return `hsl(${HUES[hash % HUES.length]} ${saturation}% ${isDark ? 34 : 84}%)`;
}

export function paint(canvas: HTMLCanvasElement, scene: Scene): void {
  const { flame, layout, marks, view, width, height, scroll, isDark } = scene;
  const pen = canvas.getContext("2d");
  if (!pen) return;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  const colour = (name: string) => style.getPropertyValue(`--${name}`);
  const [text, faint] = [colour("text"), colour("faint")];
  const x = (step: number) => ((step - view[0]) / (view[1] - view[0])) * width;
  pen.font = `11px ${style.fontFamily}`;
  pen.textBaseline = "middle";

  const label = (name: string, left: number, room: number, middle: number) => {
    const fitting = Math.floor((name.length * (room - 8)) / pen.measureText(name).width);
    if (fitting < Math.min(4, name.length)) return;
    pen.fillText(fitting >= name.length ? name : `${name.slice(0, fitting - 1)}…`, left + 4, middle + 0.5);
  };
  const colours = new Map<number | null, string>();
  const drawBar = (bar: Bar, top: number) => {
    const [left, right] = [Math.max(0, x(bar.start)), Math.min(width, x(bar.end))];
    if (right <= left) return;
    const name = bar.code === null ? undefined : flame?.names[bar.code];
    pen.fillStyle = colours.get(bar.code) ?? colourOf(name, isDark);
    colours.set(bar.code, pen.fillStyle);
    pen.fillRect(left, top, Math.max(1, right - left - (right - left > 3 ? 1 : 0)), layout.rowHeight - 1);
    pen.fillStyle = text;
    if (layout.rowHeight > 11 && right - left > 24) {
      // Where a method's whole name has no room, its class goes first.
      const whole = barName(flame, bar);
      const isTight = pen.measureText(whole).width > right - left - 8;
      label(
        isTight ? whole.replace(/\S*\./, "") : whole,
        left,
        right - left,
        top + (layout.rowHeight - 1) / 2,
      );
    }
  };
  for (const { thread, top, rowsTop } of layout.tracks) {
    pen.fillStyle = faint;
    const name = `${thread.name ?? `Thread ${thread.number}`}${thread.is_deeper ? " (deeper calls not drawn)" : ""}`;
    if (rowsTop > top) label(name, 0, width, (top + rowsTop) / 2 - scroll);
    thread.rows.forEach((row, depth) => {
      const rowTop = rowsTop + depth * layout.rowHeight - scroll;
      if (rowTop > 0 && rowTop < height) for (const bar of row) drawBar(bar, rowTop);
    });
  }

  pen.clearRect(0, 0, width, HEAD_HEIGHT);
  for (const step of ticks(view, width / PIXELS_BETWEEN_TICKS)) {
    pen.fillStyle = colour("edge");
    pen.fillRect(Math.round(x(step + 0.5)), 3, 1, AXIS_HEIGHT - 4);
    pen.fillStyle = faint;
    pen.fillText(grouped(step), x(step + 0.5) + 4, AXIS_HEIGHT / 2 + 1);
  }
  for (const kind of ["output", "change", "exception"]) {
    pen.fillStyle = colour(kind);
    // Each kind has its own shape, so that colour is not all that tells them apart.
    const [breadth, length] = kind === "change" ? [5, 5] : kind === "output" ? [2, 9] : [4, 10];
    for (const { step } of marks.filter((mark) => mark.kind === kind)) {
      pen.fillRect(x(step + 0.5) - breadth / 2, AXIS_HEIGHT + (MARKS_HEIGHT - length) / 2, breadth, length);
    }
  }
}
