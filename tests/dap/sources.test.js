"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const { PROGRAMS, folder, launch, lineOf, record } = require("./client");

const shop = path.join(PROGRAMS, "shop.py");
const text = fs.readFileSync(shop, "utf8");

function copy(content = text) {
  const file = path.join(folder(), "shop.py");
  fs.writeFileSync(file, content);
  return file;
}

test("a local file is shown only for as long as it is the same", async (t) => {
  const program = copy();
  const client = await launch(t, { trace: record(program) });
  assert.deepEqual((await client.top()).source, { name: "shop.py", path: program });

  fs.writeFileSync(program, `# A new first line.\n${text}`);
  const { source } = await client.top();
  assert.equal(source.path, undefined);
  assert.equal((await client.ask("source", { source, sourceReference: source.sourceReference })).content, text);
  assert.deepEqual((await client.ask("loadedSources")).sources, [source]);
  assert.match((await client.breakAt(program, { at: "add" }))[0].message, /differs/);

  await client.ask("setBreakpoints", { source, breakpoints: [{ line: lineOf(shop, "restock") }] });
  await client.move("reverseContinue");
  assert.equal(await client.marker(), "restock");
});

test("a moved project is found through pathMappings, cwd, or a breakpoint", async (t) => {
  const original = copy();
  const trace = record(original);
  fs.rmSync(original);
  const moved = copy(`\ufeff${text.replaceAll("\n", "\r\n")}`);
  const pathMappings = [{ localRoot: path.dirname(moved), remoteRoot: path.dirname(original) }];
  for (const configuration of [{ pathMappings }, { cwd: path.dirname(moved) }]) {
    assert.equal((await (await launch(t, { trace, ...configuration })).top()).source.path, moved);
  }

  const client = await launch(t, { trace });
  assert.equal((await client.top()).source.path, undefined);
  assert.equal((await client.breakAt(shop, { at: "add" }))[0].verified, true);
  assert.equal((await client.top()).source.path, shop);
});

test("a remote session takes every source from the trace", async (t) => {
  const client = await launch(t, { trace: record(shop), remote: true });
  assert.equal((await client.top()).source.path, undefined);
  assert.equal(await client.marker(), "fallback");
});

test("code without a file has its source", async (t) => {
  const client = await launch(t, { program: copy("exec('x = 1\\ny = x / 0  # divide')\n") });
  assert.equal(await client.marker(), "divide");
});

test("lines can count from 0", async (t) => {
  const client = await launch(t, { trace: record(shop) }, { linesStartAt1: false, columnsStartAt1: false });
  const line = lineOf(shop, "restock") - 1;
  await client.ask("setBreakpoints", { source: { path: shop }, breakpoints: [{ line }] });
  await client.move("reverseContinue");
  const top = await client.top();
  assert.deepEqual([top.line, top.column, await client.value("order.items")], [line, 0, "{'tea': 2}"]);
});

test("nvim-dap's name for the trace's copy takes breakpoints, in a later session too", async (t) => {
  const program = copy();
  const trace = record(program);
  fs.rmSync(program);
  const { sourceReference } = (await (await launch(t, { trace })).top()).source;
  const client = await launch(t, { trace, stopAt: "start" });
  const source = { path: `dap-src://1/${sourceReference}/` };
  const { breakpoints } = await client.ask("setBreakpoints", { source, breakpoints: [{ line: lineOf(shop, "price") }] });
  assert.equal(breakpoints[0].verified, true);

  const continued = client.waitForEvent("continued");
  await client.evaluate("c", "repl");
  assert.equal((await continued).body.allThreadsContinued, true);
  const terminated = client.waitForEvent("terminated");
  await client.ask("terminate", {});
  await terminated;
  await assert.rejects(client.ask("stackTrace", { threadId: 1 }));
});
