// The timeline's canvas, and what the pointer does on it.

import { useEffect, useRef, useState } from "preact/hooks";
import type { Span } from "../engine/protocol";
import { useSession } from "../state/session";
import { counted, grouped } from "../state/words";
import { barAt, fitted, HEAD_HEIGHT, zoomed } from "./geometry";
import { barName, paint, type Scene } from "./paint";

/** A mark is hit from so many pixels away, and a press becomes a drag after as many. */
const REACH = 5;

export function Chart({ scene, onView }: { scene: Scene; onView(view: Span): void }) {
  const session = useSession();
  const { steps } = session.opening;
  const { flame, layout, marks, view, width, height, scroll } = scene;
  const canvas = useRef<HTMLCanvasElement>(null);
  const pressedAt = useRef<number | null>(null);
  const [tip, setTip] = useState<{ x: number; y: number; text: string } | null>(null);
  useEffect(() => {
    if (canvas.current) paint(canvas.current, scene);
  }, [scene]);

  const stepsInPixel = (view[1] - view[0]) / width;
  const under = ({ offsetX, offsetY }: MouseEvent) => {
    const exact = view[0] + offsetX * stepsInPixel;
    const step = Math.max(0, Math.min(steps - 1, Math.floor(exact)));
    const distance = (mark: { step: number }) => Math.abs(mark.step + 0.5 - exact) / stepsInPixel;
    const near = offsetY < HEAD_HEIGHT ? marks.filter((mark) => distance(mark) <= REACH) : [];
    const [track, bar] = offsetY < HEAD_HEIGHT ? [] : barAt(layout, step, offsetY + scroll);
    return {
      exact,
      step,
      track,
      bar,
      mark: near.sort((first, second) => distance(first) - distance(second))[0],
    };
  };
  const press = (event: PointerEvent) => {
    if (event.button !== 0) return;
    const { step, mark, track } = under(event);
    canvas.current?.setPointerCapture(event.pointerId);
    pressedAt.current = event.offsetX;
    if (track && layout.tracks.length > 1) session.goTo(step, { thread: { number: track.thread.number } });
    else session.goTo(mark?.step ?? step);
  };
  const hover = (event: PointerEvent) => {
    const { step, mark, bar } = under(event);
    if (pressedAt.current !== null && Math.abs(event.offsetX - pressedAt.current) > REACH) {
      pressedAt.current = Infinity;
      session.scrub(step);
    }
    const what = bar ? `${barName(flame, bar)}, ${counted(bar.end - bar.start, "step")}` : mark?.kind;
    const text = `${what ? `${what} · ` : ""}step ${grouped(mark?.step ?? step)}`;
    setTip({ x: event.clientX, y: event.clientY, text });
  };
  const turnWheel = (event: WheelEvent) => {
    if (event.shiftKey && layout.height > height) {
      canvas.current?.closest(".body")?.scrollBy(0, event.deltaY || event.deltaX);
    } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      onView(fitted(view[0] + event.deltaX * stepsInPixel, view[1] - view[0], steps));
    } else onView(zoomed(view, Math.exp(-event.deltaY / 250), under(event).exact, steps));
    event.preventDefault();
  };
  const fitCall = (event: MouseEvent) => {
    const { start = 0, end = steps } = under(event).bar ?? {};
    onView(fitted(start - (end - start) * 0.05, (end - start) * 1.1, steps));
  };
  return (
    <>
      <canvas
        ref={canvas}
        role="img"
        aria-label="A flame chart of the calls in each thread. The arrows move, and + and - zoom."
        style={{ width: `${width}px`, height: `${height}px` }}
        onPointerDown={press}
        onPointerMove={hover}
        onPointerLeave={() => setTip(null)}
        onLostPointerCapture={() => {
          pressedAt.current = null;
        }}
        onWheel={turnWheel}
        onDblClick={fitCall}
      />
      {tip && (
        <div class="tip" style={{ left: `${tip.x + 12}px`, top: `${tip.y - 34}px` }}>
          {tip.text}
        </div>
      )}
    </>
  );
}
