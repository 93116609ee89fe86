"use strict";

const assert = require("node:assert/strict");
const path = require("node:path");
const { test } = require("node:test");
const { PROGRAMS, launch, lineOf, record } = require("./client");

const shop = path.join(PROGRAMS, "shop.py");
const start = { trace: record(shop), stopAt: "start" };

/** The value of an expression at each stop, until an end of the recording. */
async function stops(client, command, reason, expression) {
  const values = [];
  for (let stop; !["end", "entry"].includes((stop = await client.move(command)).reason); ) {
    assert.equal(stop.reason, reason);
    values.push(expression ? await client.value(expression) : await client.marker());
  }
  return values;
}

async function assertBothWays(client, reason, expression, expected) {
  assert.deepEqual(await stops(client, "continue", reason, expression), expected);
  assert.deepEqual(await stops(client, "reverseContinue", reason, expression), expected.toReversed());
}

test("line breakpoints, with and without a condition", async (t) => {
  const client = await launch(t, start);
  await client.breakAt(shop, { at: "add" });
  await assertBothWays(client, "breakpoint", "n", ["0", "1", "2", "3", "4"]);
  const [{ id }] = await client.breakAt(shop, { at: "add", condition: "n % 2" });
  await assertBothWays(client, "breakpoint", "n", ["1", "3"]);
  assert.deepEqual((await client.move("continue")).hitBreakpointIds, [id]);
});

test("hit counts count the hits that moves pass, either way", async (t) => {
  const client = await launch(t, start);
  await client.breakAt(shop, { at: "add", hitCondition: "3" });
  assert.deepEqual(await stops(client, "continue", "breakpoint", "n"), ["2"]);
  await client.breakAt(shop, { at: "add", hitCondition: ">= 4" });
  assert.deepEqual(await stops(client, "reverseContinue", "breakpoint", "n"), ["1", "0"]);
});

test("log points print among the program's output, and stop nothing", async (t) => {
  const client = await launch(t, start);
  await client.runTo(shop, "add");
  await client.breakAt(shop, { at: "priced", condition: "count < 3", logMessage: "{count} for {f'{cents}c'} {oops}" });
  const log = (count) => `${count} for ${count * 250}c <NameError: name 'oops' is not defined>\n`;
  const stepped = await client.move("next");
  assert.deepEqual([stepped.reason, stepped.output, await client.marker()], ["step", log(0), "print"]);
  assert.ok((await client.move("continue")).output.startsWith(`total 0\n${log(1)}total 250\n${log(2)}total 750\n`));
  assert.equal((await client.move("reverseContinue")).output, log(2) + log(1) + log(0));
});

test("a breakpoint that cannot work says why", async (t) => {
  const client = await launch(t, start);
  const line = lineOf(shop, "add");
  const breakpoints = [{ line: 2 }, { line: 999 }, { line, condition: "n >" }, { line, hitCondition: "often" }];
  const answers = (await client.ask("setBreakpoints", { source: { path: shop }, breakpoints })).breakpoints;
  assert.deepEqual(answers.map(({ verified }) => verified), [false, false, false, false]);
  [/no code/, /no code/, /SyntaxError/, /hit count/].forEach((why, index) => assert.match(answers[index].message, why));
  assert.match((await client.breakAt(path.join(PROGRAMS, "threads.py"), { at: "end" }))[0].message, /recorded/);
  assert.equal((await client.move("continue")).reason, "end");
});

test("function breakpoints", async (t) => {
  const client = await launch(t, start);
  const breakpoints = [{ name: "price", condition: "count > 2" }, { name: "Order.__init__" }, { name: "absent" }];
  const answers = (await client.ask("setFunctionBreakpoints", { breakpoints })).breakpoints;
  assert.deepEqual(answers.map(({ verified }) => verified), [true, true, false]);
  const argument = "locals().get('count') or number";
  await assertBothWays(client, "function breakpoint", argument, ["7", "3", "4"]);
});

test("exception breakpoints", async (t) => {
  const client = await launch(t, start);
  await client.ask("setExceptionBreakpoints", { filters: ["raised"] });
  await assertBothWays(client, "exception", undefined, ["parse", "fallback"]);
  await client.ask("setExceptionBreakpoints", { filters: ["uncaught"] });
  await assertBothWays(client, "exception", undefined, ["fallback"]);
  const filterOptions = [{ filterId: "raised", condition: "OSError, ValueError" }];
  await client.ask("setExceptionBreakpoints", { filters: [], filterOptions });
  await assertBothWays(client, "exception", undefined, ["parse"]);

  await client.move("continue");
  const { exceptionId, breakMode } = await client.ask("exceptionInfo", { threadId: 1 });
  assert.deepEqual([exceptionId, breakMode], ["JSONDecodeError", "always"]);
});

test("data breakpoints stop after a change going forward, and before it going backward", async (t) => {
  const client = await launch(t, start);
  await client.runTo(shop, "loop");
  const { variablesReference } = (await client.children(await client.locals())).order;
  const info = await client.ask("dataBreakpointInfo", { variablesReference, name: "items" });
  assert.equal(info.description, "order.items");
  // It is set after a move, as a client does whenever its list of breakpoints changes.
  await client.runTo(shop, "price");
  await client.ask("setDataBreakpoints", { breakpoints: [{ dataId: info.dataId, accessType: "write" }] });

  assert.equal((await client.move("continue")).reason, "data breakpoint");
  assert.equal(await client.marker(), "renumber");
  await client.move("next");
  assert.equal((await client.move("reverseContinue")).reason, "data breakpoint");
  assert.equal(await client.marker(), "restock");
});

test("a data breakpoint takes an expression and a condition", async (t) => {
  const client = await launch(t, start);
  await client.runTo(shop, "loop");
  const frameId = (await client.top()).id;
  assert.equal((await client.ask("dataBreakpointInfo", { frameId, name: "absent" })).dataId, null);
  const { dataId } = await client.ask("dataBreakpointInfo", { frameId, name: "total // 1000" });
  const breakpoints = [{ dataId, condition: "total > 2000" }, { dataId: "stale" }, { dataId, accessType: "read" }];
  const answers = (await client.ask("setDataBreakpoints", { breakpoints })).breakpoints;
  assert.deepEqual(answers.map(({ verified }) => verified), [true, false, false]);
  await client.move("continue");
  assert.equal(await client.value("total"), "2500");
});
