// The current step on the timeline, which it keeps in view. A move draws nothing else of the timeline again.

import type { RefObject } from "preact";
import { useEffect } from "preact/hooks";
import type { Span } from "../engine/protocol";
import { useSession } from "../state/session";
import { fitted, HEAD_HEIGHT } from "./geometry";
import type { Scene } from "./paint";

type Props = {
  scene: Scene;
  body: RefObject<HTMLElement | null>;
  onView(change: (view: Span) => Span): void;
};

export function Playhead({ scene: { layout, view, scroll }, body, onView }: Props) {
  const session = useSession();
  const [{ step, thread }, { steps }] = [session.stop.value, session.opening];
  useEffect(() => {
    const centred = (width: number) => fitted(step - width / 2, width, steps);
    onView((view) => (view[0] <= step + 1 && step <= view[1] ? view : centred(view[1] - view[0])));
  }, [step, steps, onView]);

  const { tracks } = layout;
  const own = tracks.length > 1 ? tracks.find((track) => track.thread.number === thread) : undefined;
  const [ownTop, ownRows] = [own?.top, own?.rowsTop];
  useEffect(() => {
    const element = body.current;
    if (!element || ownTop === undefined || ownRows === undefined) return;
    const isHidden =
      ownTop - HEAD_HEIGHT < element.scrollTop || ownRows + 10 > element.scrollTop + element.clientHeight;
    if (isHidden) element.scrollTop = ownTop - HEAD_HEIGHT;
  }, [body, ownTop, ownRows]);
  const left = `${((step + 0.5 - view[0]) / (view[1] - view[0])) * 100}%`;
  return (
    <div class="playhead" style={{ left }}>
      {own && <div style={{ top: `${own.rowsTop - scroll}px`, height: `${own.bottom - own.rowsTop}px` }} />}
    </div>
  );
}
