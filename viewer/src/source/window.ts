// Which lines of a long file are in the document, and keeping the current one in view.

import type { RefObject } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Span } from "../engine/protocol";
import { useBeforePaint } from "../parts/painting";

/** The height of `.line` in the style sheet. */
export const LINE_HEIGHT = 21;
/** The window moves by so many lines at a time, and reaches as far beyond each edge of the screen. */
const STRIDE = 20;
const MARGIN = 3 * LINE_HEIGHT;

/** Scrolls to `line` whenever `occasion` changes. It gives the first and the last line to draw. */
export function useWindow(
  body: RefObject<HTMLElement | null>,
  length: number,
  line: number,
  occasion: unknown,
): { span: Span; onScroll(): void } {
  const [stride, setStride] = useState(0);
  const onScroll = () => setStride(Math.floor((body.current?.scrollTop ?? 0) / LINE_HEIGHT / STRIDE));
  useBeforePaint(() => {
    if (!body.current) return;
    const { scrollTop, clientHeight } = body.current;
    const top = (line - 1) * LINE_HEIGHT;
    if (top < scrollTop + MARGIN || top + LINE_HEIGHT > scrollTop + clientHeight - MARGIN) {
      body.current.scrollTop = top - clientHeight * 0.55;
    }
    onScroll();
  }, [length, line, occasion]);
  const first = Math.max(1, Math.min((stride - 1) * STRIDE, length));
  const last = Math.min(length, first + 3 * STRIDE + Math.ceil(innerHeight / LINE_HEIGHT));
  return { span: useMemo(() => [first, last], [first, last]), onScroll };
}
