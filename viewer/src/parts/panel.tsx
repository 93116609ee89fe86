// A named region. Its body is one stop for Tab, and the arrows go from row to row and along one.

import type { ComponentChildren, Ref } from "preact";
import { Cancelled } from "../engine/lane";
import { messageOf } from "../state/words";

type Props = {
  name: string;
  /** What stands in the heading, after the name. */
  tools?: ComponentChildren;
  children: ComponentChildren;
  body?: Ref<HTMLDivElement>;
  onScroll?(): void;
  onKeyDown?(event: KeyboardEvent): void;
};

export function Panel({ name, tools, children, body, onScroll, onKeyDown = rove }: Props) {
  return (
    <section class={`panel ${name.toLowerCase()}`} aria-label={name}>
      <div class="heading">
        <h2>{name}</h2>
        {tools}
      </div>
      {/* biome-ignore lint/a11y: what scrolls must take the focus, and it hands that on to its buttons. */}
      <div class="body" tabIndex={0} ref={body} onScroll={onScroll} onKeyDown={onKeyDown}>
        {children}
      </div>
    </section>
  );
}

/** A row is marked with `data-row`, and its main button with `data-main` unless that is its first. */
function rove(event: KeyboardEvent): void {
  const [body, target] = [event.currentTarget as HTMLElement, event.target as HTMLElement];
  const down = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const along = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  if (event.altKey || event.metaKey || target instanceof HTMLInputElement) return;
  const row = target.closest("[data-row]");
  let next: HTMLElement | null | undefined;
  if (down) {
    const rows = [...body.querySelectorAll("[data-row]")].filter((it) => it.querySelector("button:enabled"));
    const wanted = row
      ? rows[rows.indexOf(row) + down]
      : (rows.find((it) => it.matches(".current")) ?? rows[0]);
    next = wanted?.querySelector<HTMLElement>("[data-main]") ?? wanted?.querySelector("button:enabled");
  } else if (along && row) {
    const buttons = [...row.querySelectorAll<HTMLElement>("button:enabled")];
    next = buttons[buttons.indexOf(target) + along];
  }
  if (next) event.preventDefault();
  next?.focus();
}

/** Why a question has no answer, if it has none. */
export function Problem({ of }: { of: { error?: unknown; retry(): void } }) {
  if (!of.error) return null;
  return (
    <p class="problem" role="status">
      {messageOf(of.error)}{" "}
      {of.error instanceof Cancelled && (
        <button type="button" class="link" onClick={of.retry}>
          Try again
        </button>
      )}
    </p>
  );
}

/** A row that shows more of a list. */
export function More({ children, onClick }: { children: ComponentChildren; onClick(): void }) {
  return (
    <div class="more" data-row>
      <button type="button" class="link" tabIndex={-1} onClick={onClick}>
        {children}
      </button>
    </div>
  );
}
