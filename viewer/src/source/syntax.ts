// What the page needs to know of Python source: its colours, the names on each line, and its loops.

import type { SyntaxNodeRef } from "@lezer/common";
import { highlightCode, tagHighlighter, tags } from "@lezer/highlight";
import { parser } from "@lezer/python";
import type { Loop, Span } from "../engine/protocol";
import { shortened } from "../state/words";

export type Token = { text: string; style: string };
/** A module, a class or a function, with the loops that are its own. */
type Block = { name: string; first: number; last: number; loops: Loop[] };
export type Syntax = { lines: Token[][]; names: Map<number, Set<string>>; blocks: Block[] };

/** A longer text is shown plainly, since parsing it would hold up the page. */
const LONGEST_PARSED = 1_000_000;
/** A longer token, or line by itself, is cut short. */
export const LONGEST_TEXT = 2000;
const MOST_KEPT = 2000;

const STYLES = tagHighlighter([
  { tag: [tags.keyword, tags.operatorKeyword], class: "keyword" },
  { tag: [tags.string, tags.escape], class: "string" },
  { tag: [tags.number, tags.bool, tags.null], class: "constant" },
  { tag: tags.comment, class: "comment" },
  { tag: [tags.function(tags.variableName), tags.function(tags.propertyName), tags.meta], class: "callee" },
  { tag: [tags.function(tags.definition(tags.variableName)), tags.className], class: "callee" },
]);

function colour(text: string, tree = parser.parse(text)): Token[][] {
  const lines: Token[][] = [[]];
  const put = (text: string, style: string) => lines.at(-1)?.push({ text, style });
  highlightCode(text, tree, STYLES, put, () => lines.push([]));
  return lines;
}

const coloured = new Map<string, Token[]>();

/** One line by itself, such as a hop's or a value's. The same line gives the same array, for a while. */
export function tokensOf(whole: string): Token[] {
  const line = shortened(whole, LONGEST_TEXT);
  const tokens = coloured.get(line) ?? colour(line).flat();
  if (coloured.size >= MOST_KEPT) coloured.clear();
  coloured.set(line, tokens);
  return tokens;
}

export function parse(source: string): Syntax {
  const text = source.replace(/\n$/, "");
  if (text.length > LONGEST_PARSED) {
    return { lines: text.split("\n").map((text) => [{ text, style: "" }]), names: new Map(), blocks: [] };
  }
  const tree = parser.parse(text);
  const lineAt = lineFinder(text);
  const lastLine = (node: SyntaxNodeRef) => {
    let end = node.to;
    while (end > node.from && /\s/.test(text[end - 1] ?? "")) end--;
    return lineAt(end - 1);
  };
  const names = new Map<number, Set<string>>();
  const blocks: Block[] = [{ name: "<module>", first: 0, last: Infinity, loops: [] }];
  const open = [...blocks];
  tree.iterate({
    enter({ node, name: kind, from, to }) {
      if (kind === "VariableName" && !isKeyword(node)) {
        names.set(lineAt(from), (names.get(lineAt(from)) ?? new Set<string>()).add(text.slice(from, to)));
      } else if (isDefinition(kind)) {
        const name = node.getChild("VariableName");
        const first = lineAt(node.parent?.name === "DecoratedStatement" ? node.parent.from : from);
        const block = { name: text.slice(name?.from, name?.to), first, last: lastLine(node), loops: [] };
        blocks.push(block);
        open.push(block);
      } else if (kind === "ForStatement" || kind === "WhileStatement") {
        const body = node.getChild("Body");
        if (body && lastLine(body) > lineAt(body.from)) {
          open.at(-1)?.loops.push({ header: lineAt(from), body: [lineAt(body.from) + 1, lastLine(body)] });
        }
      }
    },
    leave: ({ name }) => isDefinition(name) && open.pop(),
  });
  return { lines: colour(text, tree), names, blocks };
}

/** The loops of the innermost function of this name that holds a line. */
export function loopsOf({ blocks }: Syntax, name: string, line: number): Loop[] {
  return (
    blocks.findLast((block) => block.name === name && block.first <= line && line <= block.last)?.loops ?? []
  );
}

/** The variables on each of some lines. */
export function namesOn(syntax: Syntax | null | undefined, [first, last]: Span): Record<number, string[]> {
  const names: Record<number, string[]> = {};
  for (let line = first; line <= last; line++) names[line] = [...(syntax?.names.get(line) ?? [])];
  return names;
}

function isDefinition(kind: string): boolean {
  return kind === "FunctionDefinition" || kind === "ClassDefinition";
}

/** Whether a name is the `a` of `f(a=1)`. */
function isKeyword({ node }: SyntaxNodeRef): boolean {
  return node.parent?.name === "ArgList" && node.nextSibling?.name === "AssignOp";
}

function lineFinder(text: string): (position: number) => number {
  const lines = new Uint32Array(text.length + 1);
  for (let position = 0, line = 1; position <= text.length; position++) {
    lines[position] = line;
    if (text[position] === "\n") line++;
  }
  return (position) => lines[position] ?? 1;
}
