// A line of Python, in colour.

import { useMemo } from "preact/hooks";
import { shortened } from "../state/words";
import { LONGEST_TEXT, type Token, tokensOf } from "./syntax";

const MOST_TOKENS = 500;

export function Tokens({ tokens }: { tokens: Token[] }) {
  return useMemo(() => {
    const spans = tokens.slice(0, MOST_TOKENS).map(({ text, style }, index) =>
      style ? (
        // biome-ignore lint/suspicious/noArrayIndexKey: tokens have no identity but their order.
        <span key={index} class={style}>
          {shortened(text, LONGEST_TEXT)}
        </span>
      ) : (
        shortened(text, LONGEST_TEXT)
      ),
    );
    return (
      <code>
        {spans}
        {tokens.length > MOST_TOKENS && "…"}
      </code>
    );
  }, [tokens]);
}

export function Python({ line }: { line: string }) {
  return <Tokens tokens={tokensOf(line)} />;
}
