// The keys, declared once for the handler and for the help.

import type { Key } from "../engine/protocol";
import type { Session } from "./session";

type Binding = {
  keys: string[];
  help: string;
  act(session: Session, key: string, isShifted: boolean): void;
};

export const RUNS: { key: Key; letter: string; forward: string; backward: string }[] = [
  { key: "step", letter: "s", forward: "Step, into calls", backward: "Step back, into calls" },
  { key: "next", letter: "n", forward: "Next line of this call", backward: "Previous line of this call" },
  {
    key: "return",
    letter: "r",
    forward: "Run until this call returns",
    backward: "Back to the line that called",
  },
  {
    key: "continue",
    letter: "c",
    forward: "Continue to a breakpoint or the failure",
    backward: "Back to a breakpoint or the failure",
  },
];

function click(selector: string): void {
  [...document.querySelectorAll<HTMLElement>(selector)].at(-1)?.click();
}

function focus(region: number): void {
  document.querySelectorAll<HTMLElement>("section .body")[region]?.focus();
}

export const BINDINGS: Binding[] = [
  ...RUNS.map(({ key, letter, forward }) => ({
    keys: [letter],
    help: forward,
    act: (session: Session, _: string, isShifted: boolean) => session.run(key, isShifted),
  })),
  {
    keys: ["t"],
    help: "Until a later line, which leaves a loop",
    act: (session, _, isShifted) => session.run("until", isShifted),
  },
  {
    keys: ["u", "d"],
    help: "Up and down the stack",
    act: (session, key) => session.climb(key === "u" ? -1 : 1),
  },
  {
    keys: ["[", "]"],
    help: "Previous and next turn of the loop",
    act: (_, key) => click(`.turns.running [data-turn=${key === "[" ? "previous" : "next"}]`),
  },
  {
    keys: ["b"],
    help: "Set or clear a breakpoint",
    act: (session) => {
      const frame = session.frame.value;
      if (document.activeElement?.closest(".line")) click(".line:focus-within .number");
      else if (frame.line !== null && !frame.library)
        session.toggleBreakpoint({ ...frame, line: frame.line });
    },
  },
  { keys: ["f"], help: "Go to the failure", act: () => click(".failure") },
  {
    keys: ["home", "end"],
    help: "Go to the start or the end",
    act: (session, key) => session.move(key === "home" ? { start: {} } : { end: {} }),
  },
  { keys: ["g"], help: "Go to a step by its number", act: () => document.getElementById("step")?.focus() },
  { keys: ["p"], help: "Watch an expression", act: () => document.getElementById("watch")?.focus() },
  {
    keys: ["/"],
    help: "Search files, functions and output",
    act: (session) => {
      session.dialog.value = "search";
    },
  },
  {
    keys: ["1", "2", "3", "4", "5", "6"],
    help: "Enter a panel, where the arrows and Enter work",
    act: (_, key) => focus(Number(key) - 1),
  },
  { keys: ["escape"], help: "Cancel a long search", act: () => click(".busy button") },
  {
    keys: ["?"],
    help: "This help",
    act: (session) => {
      session.dialog.value = "help";
    },
  },
];

export function handleKey(session: Session, event: KeyboardEvent): void {
  const target = event.target as HTMLElement;
  const isTyping = target instanceof HTMLInputElement && target.type !== "range";
  const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && /^\w+$/.test(event.key);
  if (event.defaultPrevented || isShortcut || target.closest?.("dialog")) return;
  if (isTyping && event.key !== "Escape") return;
  if (isTyping) target.blur();
  const key = event.key.toLowerCase();
  const binding = BINDINGS.find(({ keys }) => keys.includes(key));
  if (!binding) return;
  event.preventDefault();
  // A key that is held down must not pile up moves that go on after it is released.
  if (!(event.repeat && session.isMoving)) binding.act(session, key, event.shiftKey);
}
