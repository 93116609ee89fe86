// A number over the steps of the run.

import { useMemo } from "preact/hooks";
import type { Change } from "../engine/protocol";
import { useSession } from "../state/session";
import { grouped } from "../state/words";

type Point = { step: number; value: number; text: string };

const NUMBER = /^(?:[\w.]+\('?)?(-?\d+(?:\.\d*)?(?:e[+-]?\d+)?)'?\)?$/i;

/** The changes that gave a number, if most did. */
function pointsOf(changes: Change[]): Point[] {
  const points = changes.flatMap(({ step, new: text }) => {
    const value = Number(NUMBER.exec(text ?? "")?.[1]);
    return text && Number.isFinite(value) ? [{ step, value, text }] : [];
  });
  return points.length >= 2 && 2 * points.length > changes.length ? points : [];
}

function rounded({ value, text }: Point): string {
  return text.length > 10 ? `≈${value.toPrecision(4)}` : text;
}

function layOut(points: Point[]) {
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last) return null;
  const low = points.reduce((least, point) => (point.value < least.value ? point : least));
  const high = points.reduce((most, point) => (point.value > most.value ? point : most));
  // The last value gets some room to show in.
  const x = (step: number) => ((step - first.step) / (last.step - first.step || 1)) * 97;
  const y = (value: number) => 96 - ((value - low.value) / (high.value - low.value || 1)) * 92;
  const corners = points.map(({ step, value }) => `H${x(step).toFixed(2)}V${y(value).toFixed(2)}`);
  return { points, first, last, low, high, x, path: `M0 ${y(first.value)}${corners.join("")}H100` };
}

export function Plot({ changes }: { changes: Change[] }) {
  const session = useSession();
  const plot = useMemo(() => layOut(pointsOf(changes)), [changes]);
  if (!plot) return null;
  const { points, first, last, low, high, x, path } = plot;
  const go = (event: PointerEvent) => {
    const { left, width } = (event.currentTarget as Element).getBoundingClientRect();
    const distance = ({ step }: Point) => Math.abs(x(step) - ((event.clientX - left) / width) * 100);
    session.goTo(points.reduce((best, point) => (distance(point) < distance(best) ? point : best)).step);
  };
  const now = x(session.stop.value.step);
  return (
    <figure class="plot">
      <div class="scale">
        <code title={high.text}>{rounded(high)}</code>
        <code title={low.text}>{rounded(low)}</code>
      </div>
      <svg
        viewBox="0 0 100 100"
        preserveAspectRatio="none"
        role="img"
        onPointerDown={go}
        aria-label={`A plot of the values, from ${low.text} to ${high.text}`}
      >
        <path class="area" d={`${path}V100H0z`} />
        <path class="curve" d={path} />
        {now >= 0 && now <= 100 && <path class="now" d={`M${now} 0V100`} />}
      </svg>
      <figcaption>
        <span>step {grouped(first.step)}</span>
        <span>{grouped(last.step)}</span>
      </figcaption>
    </figure>
  );
}
