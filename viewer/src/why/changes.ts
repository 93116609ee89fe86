// Reads the changes of a value from the start of the run, a page at a time.

import { useEffect, useState } from "preact/hooks";
import type { Change } from "../engine/protocol";
import { useAnswer } from "../state/answers";
import { type Subject, useSession } from "../state/session";

const PAGE = 1000;
/** So many are read before the user has to ask for more. */
const AT_A_TIME = 10_000;

export type Changes = {
  rows: Change[];
  isWhole: boolean;
  isPending: boolean;
  error?: unknown;
  retry(): void;
  readMore(): void;
};

/** The component that calls it must be made anew for each subject. */
export function useChanges({ place, expression }: Subject): Changes {
  const { changes } = useSession();
  const [rows, setRows] = useState<Change[]>([]);
  const [next, setNext] = useState<number | null>(0);
  const [wanted, setWanted] = useState(AT_A_TIME);
  const isAsking = expression !== null && next !== null && next < wanted;
  const page = useAnswer("history", isAsking ? { place, expression, start: next, count: PAGE } : null);
  const fresh = page.isPending ? undefined : page.answer;
  useEffect(() => {
    if (!fresh) return;
    setRows((rows) => [...rows, ...fresh.rows]);
    setNext(fresh.next);
  }, [fresh]);
  useEffect(() => {
    changes.value = rows.map(({ step }) => step);
  }, [changes, rows]);
  const readMore = () => setWanted(wanted * 4);
  return { ...page, rows, isWhole: next === null, isPending: isAsking && !page.error, readMore };
}
