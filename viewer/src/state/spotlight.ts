// A value that belongs to one key of many at a time. When it moves on, only the readers of two keys hear of it.

import { effect, type Signal, signal } from "@preact/signals";

/** The function that it returns gives a key's value, which is `null` for all keys but the chosen one. */
export function spotlight<T>(choose: () => [key: string, value: T | null]): (key: string) => T | null {
  const signals = new Map<string, Signal<T | null>>();
  const signalOf = (key: string) => {
    const found = signals.get(key) ?? signal(null);
    signals.set(key, found);
    return found;
  };
  effect(() => {
    const [key, value] = choose();
    signalOf(key).value = value;
    return () => {
      signalOf(key).value = null;
    };
  });
  return (key) => signalOf(key).value;
}
