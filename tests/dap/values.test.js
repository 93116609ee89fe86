"use strict";

const assert = require("node:assert/strict");
const path = require("node:path");
const { test } = require("node:test");
const { PROGRAMS, launch, record } = require("./client");

const shop = path.join(PROGRAMS, "shop.py");
const trace = record(shop);

async function launchAt(t, marker) {
  const client = await launch(t, { trace, stopAt: "start" });
  await client.runTo(shop, marker);
  return client;
}

test("variables open one level at a time, and each names its expression", async (t) => {
  const client = await launchAt(t, "done");
  const { order, total } = await client.children(await client.locals());
  assert.deepEqual([total.value, total.type, total.variablesReference], ["2500", "int", 0]);
  assert.equal(order.value, "Order(number=8, items={'tea': 3})");
  const [tea] = Object.values(await client.children((await client.children(order)).items));
  assert.deepEqual([tea.value, tea.evaluateName], ["3", "order.items['tea']"]);

  const { scopes } = await client.ask("scopes", { frameId: (await client.top()).id });
  assert.equal((await client.children(scopes[1])).__name__.value, "'__main__'");
  await client.move("stepBack");
  await assert.rejects(client.children(order), /no variable/);
  assert.equal(await client.value("order.number", "hover"), "7");
});

test("a big list comes in pages, also to a client that asks for all of it", async (t) => {
  const client = await launchAt(t, "done");
  const big = await client.evaluate("big");
  assert.equal(big.indexedVariables, 100_000);
  assert.ok(big.result.length < 400);
  const page = await client.children(big, { filter: "indexed", start: 99_998, count: 100 });
  assert.deepEqual(Object.values(page).map(({ evaluateName, value }) => [evaluateName, value]), [
    ["big[99998]", "99998"],
    ["big[99999]", "99999"],
  ]);
  const rest = (await client.children(big))["..."];
  assert.equal(rest.value, "99000 more");
  assert.equal(Object.values(await client.children(rest))[0].value, "1000");
  assert.equal(await client.value("big", "clipboard"), `[${[...Array(100_000).keys()].join(", ")}]`);
});

test("expressions are evaluated in the frame that is named", async (t) => {
  const client = await launchAt(t, "priced");
  const frameId = (await client.frames())[1].id;
  assert.equal((await client.ask("evaluate", { expression: "order.number + 1", frameId })).result, "8");
  assert.equal((await client.ask("evaluate", { expression: "p order.number", frameId, context: "repl" })).result, "7");
  await assert.rejects(client.value("order"), /NameError/);
});

test("the exception is described with its chain, and listed with the variables", async (t) => {
  const client = await launch(t, { trace });
  const { exceptionId, description, breakMode, details } = await client.ask("exceptionInfo", { threadId: 1 });
  assert.deepEqual([exceptionId, description, breakMode], ["KeyError", "'fallback'", "unhandled"]);
  assert.equal(details.innerException[0].typeName, "JSONDecodeError");
  assert.equal((await client.children(await client.locals()))["(exception)"].value, "KeyError('fallback')");
  await client.move("stepBack");
  await assert.rejects(client.ask("exceptionInfo", { threadId: 1 }), /no exception/);
});

test("the console takes the prompt's commands, and the editor follows a move", async (t) => {
  const client = await launchAt(t, "done");
  assert.match(await client.value("history total", "repl"), /250\n.*750\n.*1500\n.*2500$/);
  assert.equal((await client.value("calls price", "repl")).match(/price\(count=/g).length, 5);
  const frameId = (await client.top()).id;
  const stop = await client.move("evaluate", { expression: "last order.items", context: "repl", frameId });
  assert.match(stop.response.result, /\{'tea': 2\}[^]*\{'tea': 3\}/);
  assert.equal(await client.marker(), "restock");
});

test("in the console a variable wins over a command, and statements last until a move", async (t) => {
  const client = await launchAt(t, "done");
  assert.deepEqual([await client.value("n", "repl"), await client.value("n + 1", "repl")], ["4", "5"]);
  await client.value("c = total * 2", "repl");
  assert.equal(await client.value("for x in (c, 1):\n    print(x)", "repl"), "5000\n1");
  assert.ok((await client.evaluate("order", "repl")).variablesReference > 0);
  await assert.rejects(client.value("total +", "repl"), /SyntaxError/);
  await client.move("stepBack");
  await assert.rejects(client.value("c"), /NameError/);
});

test("completions offer commands, names and attributes", async (t) => {
  const client = await launchAt(t, "done");
  const frameId = (await client.top()).id;
  const labels = async (text, column = text.length + 1) =>
    (await client.ask("completions", { text, column, frameId })).targets.map(({ label }) => label);
  assert.deepEqual(await labels("hist"), ["history"]);
  assert.deepEqual(await labels("last tot"), ["total"]);
  assert.deepEqual(await labels("'😀' + order.nu + 1", 16), ["number"]);
});
