// To read a size or to scroll makes the browser lay the page out at once. Just before a paint, it would anyway.

import { useLayoutEffect } from "preact/hooks";

/** Like `useLayoutEffect`, but only once for all the changes that one paint shows. */
export function useBeforePaint(effect: () => void, dependencies: unknown[]): void {
  useLayoutEffect(() => {
    const request = requestAnimationFrame(effect);
    return () => cancelAnimationFrame(request);
    // biome-ignore lint/correctness/useExhaustiveDependencies: they are the caller's.
  }, dependencies);
}
