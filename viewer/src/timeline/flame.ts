// The chart for a view: the whole run's, or a finer one once the user has zoomed in.

import { useEffect, useState } from "preact/hooks";
import type { Flame, Span } from "../engine/protocol";
import { type Asked, useAnswer } from "../state/answers";
import { useSession } from "../state/session";

const COLUMNS = 2048;
/** A finer chart is asked for once the view has been still for so long. */
const SETTLE_MS = 80;

/** It gives the whole run's chart, and the best one for the view. */
export function useFlame([from, to]: Span): [Flame | undefined, Asked<"flame", Span>] {
  const { steps } = useSession().opening;
  const whole = useAnswer("flame", { steps: [0, steps], columns: COLUMNS }, [0, steps] as Span);
  const [span, setSpan] = useState<Span | null>(null);
  useEffect(() => {
    // It reaches beyond the view, so that a small pan stays inside it.
    const margin = (to - from) / 4;
    const wider: Span = [Math.max(0, Math.floor(from - margin)), Math.ceil(to + margin)];
    const isCoarse = steps > COLUMNS && to - from < steps / 2;
    const timer = setTimeout(() => setSpan(isCoarse ? wider : null), SETTLE_MS);
    return () => clearTimeout(timer);
  }, [from, to, steps]);
  const part = useAnswer("flame", span && { steps: span, columns: COLUMNS }, span ?? undefined);
  const covers = part.tag && part.tag[0] <= from && to <= part.tag[1];
  return [whole.answer, part.error || covers ? part : whole];
}
