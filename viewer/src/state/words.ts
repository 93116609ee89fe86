// Small pieces of text that several parts of the page show.

import type { Uncertainty } from "../engine/protocol";

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** As in 1,234,567. `toLocaleString` takes milliseconds to load its data. */
export function grouped(number: number): string {
  return String(number).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** As in 12, 3.4k and 56M. */
export function brief(count: number): string {
  const scale = Math.min(3, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  const scaled = count / 1000 ** scale;
  return `${scaled < 10 ? Math.floor(scaled * 10) / 10 : Math.floor(scaled)}${["", "k", "M", "G"][scale]}`;
}

export function shortened(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, width)}…` : text;
}

/** A path from the folder that the program ran in, or from the folder of packages that holds it. */
export function shortPath(file: string, folder: string): string {
  const inside = folder && file.startsWith(`${folder}/`) ? file.slice(folder.length + 1) : file;
  return inside.replace(/^.*(?:-packages|\/lib\/python3\.\d+)\//s, "");
}

export function fileAndLine({ file, line }: { file: string | null; line: number | null }): string {
  return `${file?.split("/").at(-1) ?? "?"}:${line ?? "?"}`;
}

export function doubt(uncertain: Uncertainty): string {
  if ("note" in uncertain) return uncertain.note;
  return `this changed at an unknown time between steps ${uncertain.between.map(grouped).join(" and ")}`;
}

/** An expression, with words for the two names that only the debugger has. */
export function spoken(expression: string): string {
  return expression.replace(/^\$_retval/, "(return)").replace(/^\$_exception/, "(exception)");
}

export function classes(always: string, sometimes: Record<string, unknown>): string {
  return [always, ...Object.keys(sometimes).filter((name) => sometimes[name])].join(" ");
}
