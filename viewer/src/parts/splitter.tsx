// The edge between two panels, which the mouse or the arrows move.

type Props = {
  label: string;
  /** The edge of the window from which the size is measured. */
  from: "right" | "bottom";
  size: number;
  onResize(size: number): void;
};

const LEAST = 90;
const NUDGE = 24;

export function Splitter({ label, from, size, onResize }: Props) {
  const whole = () => (from === "right" ? innerWidth : innerHeight);
  const resize = (wanted: number) => onResize(Math.round(Math.max(LEAST, Math.min(wanted, whole() * 0.7))));
  return (
    <hr
      class={`splitter ${from}`}
      tabIndex={0}
      aria-label={label}
      aria-orientation={from === "right" ? "vertical" : "horizontal"}
      aria-valuenow={size}
      onPointerDown={(event) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={(event) => {
        if (!event.currentTarget.hasPointerCapture(event.pointerId)) return;
        resize(whole() - (from === "right" ? event.clientX : event.clientY));
      }}
      onKeyDown={({ key }) => {
        const direction = { ArrowLeft: 1, ArrowUp: 1, ArrowRight: -1, ArrowDown: -1 }[key];
        if (direction) resize(size + direction * NUDGE);
      }}
    />
  );
}
