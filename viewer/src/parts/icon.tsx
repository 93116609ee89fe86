// Each icon is one stroke on a grid of 16.

const STROKES = {
  start: "M4 3.5v9M12.5 3.5v9L6.5 8z",
  end: "M12 3.5v9M3.5 3.5v9L9.5 8z",
  left: "M10 4 6 8l4 4",
  right: "m6 4 4 4-4 4",
  close: "m4.5 4.5 7 7m0-7-7 7",
  plus: "M8 3.5v9M3.5 8h9",
  minus: "M3.5 8h9",
  fit: "M2.5 4v8m11-8v8M5 8h6",
  search: "M7 11.5a4.5 4.5 0 1 0 0-9 4.5 4.5 0 0 0 0 9zm3.3-1.2 3.2 3.2",
  table: "M2.5 3.5h11v9h-11zm0 3h11m-11 3h11M6.5 3.5v9",
  whole: "M9.5 3H13v3.5M6.5 13H3V9.5M13 3 9 7m-6 6 4-4",
  theme: "M13 9.5A5.5 5.5 0 0 1 6.5 3 5.5 5.5 0 1 0 13 9.5z",
  help: "M5.7 6a2.3 2.3 0 1 1 3.4 2c-.7.4-1.1.9-1.1 1.7M8 12.4v.1",
  alert: "M8 14A6 6 0 1 0 8 2a6 6 0 0 0 0 12zM8 5v3.5M8 10.9v.1",
};

export type IconName = keyof typeof STROKES;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={STROKES[name]} />
    </svg>
  );
}

type Props = { icon: IconName; label: string; onClick(): void; disabled?: boolean; tabIndex?: number };

export function IconButton({ icon, label, ...rest }: Props) {
  return (
    <button type="button" class="tool" title={label} aria-label={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}
