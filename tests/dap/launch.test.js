"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const { PROGRAMS, REPOSITORY, appears, connect, folder, launch, lineOf, record } = require("./client");

const shop = path.join(PROGRAMS, "shop.py");
const trace = record(shop);

test("the README's bug is found with a data breakpoint and reverseContinue alone", async (t) => {
  const program = path.join(REPOSITORY, "examples/scores.py");
  const client = await launch(t, { trace: record(program) });
  assert.equal(client.entry.reason, "exception");
  const { variablesReference } = await client.locals();
  const { dataId } = await client.ask("dataBreakpointInfo", { variablesReference, name: "scores" });
  await client.ask("setDataBreakpoints", { breakpoints: [{ dataId }] });

  const stop = await client.move("reverseContinue");
  assert.equal(stop.reason, "data breakpoint");
  assert.match(stop.text, /from \[72, 95, 88, 61\] to \[61, 72, 88, 95\]/);
  const { source, line, name } = await client.top();
  assert.deepEqual([source.path, name], [program, "median"]);
  assert.equal(fs.readFileSync(program, "utf8").split("\n")[line - 1].trim(), "values.sort()");
});

test("the support library's own launch sequence reaches a breakpoint", async (t) => {
  const client = await connect(t);
  const location = { path: shop, line: lineOf(shop, "restock") };
  await Promise.all([
    client.configurationSequence(),
    client.launch({ trace }),
    client.assertStoppedLocation("exception", { path: shop, line: lineOf(shop, "fallback") }),
  ]);
  await client.setBreakpointsRequest({ source: location, breakpoints: [{ line: location.line }] });
  await Promise.all([
    client.assertStoppedLocation("breakpoint", location),
    client.reverseContinueRequest({ threadId: 1 }),
  ]);
});

test("a trace opens at its failure, with the output so far, unless asked for the start", async (t) => {
  const failed = await launch(t, { trace });
  assert.equal(await failed.marker(), "fallback");
  assert.equal(failed.entry.text, "KeyError: 'fallback'");
  assert.match(failed.entry.output, /^total 0\n(.*\n)*\\x1b\[2Jdone 100000\n$/);

  const fresh = await launch(t, { trace, stopAt: "start" });
  assert.deepEqual([fresh.entry.reason, (await fresh.top()).line, fresh.entry.output], ["entry", 1, ""]);
});

test("a zip opens like a trace", async (t) => {
  const client = await launch(t, { trace: record(shop, { name: "run.zip" }) });
  assert.equal(await client.marker(), "fallback");
});

test("a program or a module is recorded first", async (t) => {
  const cwd = folder();
  fs.writeFileSync(path.join(cwd, "app.py"), "import os, sys\nprint(sys.argv[1:], os.environ['COLOUR'])\n");
  for (const what of [{ program: "app.py" }, { module: "app" }]) {
    const client = await launch(t, { ...what, cwd, args: ["a b"], env: { COLOUR: "red" } });
    assert.equal(client.entry.reason, "entry");
    assert.equal((await client.move("continue")).output, "['a b'] red\n");
  }
  assert.deepEqual(fs.readdirSync(cwd), ["app.py"]);
});

test("recorded functions run only under trust", async (t) => {
  await assert.rejects((await launch(t, { trace })).value("Order(2).number"), /trust/);
  assert.equal(await (await launch(t, { trace, trust: true })).value("Order(2).number"), "2");
});

test("a launch that fails names the cause, and another can follow", async (t) => {
  const client = await connect(t);
  await assert.rejects(client.ask("launch", {}), /exactly one of/);
  await assert.rejects(client.ask("launch", { trace: "absent.unstep" }), /absent\.unstep.*No such file/);
  await assert.rejects(client.ask("launch", { trace: shop }), /shop\.py.*trace/);
  await assert.rejects(client.ask("launch", { program: "absent.py" }), /absent\.py/);
  await assert.rejects(client.ask("launch", { trace, stopAt: "middle" }), /middle/);
  await client.ask("launch", { trace });
  await assert.rejects(client.ask("launch", { trace }), /already open/);
});

test("a recording that never ends can be cancelled", async (t) => {
  const cwd = folder();
  fs.writeFileSync(path.join(cwd, "app.py"), "import time\nopen('started', 'w')\ntime.sleep(100)\n");
  const client = await connect(t);
  const requestId = client.sequence;
  const launched = client.ask("launch", { program: "app.py", cwd });
  await appears(path.join(cwd, "started"));
  await Promise.all([client.ask("cancel", { requestId }), assert.rejects(launched, /^Error: cancelled$/)]);
});

test("malformed and unknown requests get error responses, and the adapter goes on", async (t) => {
  const client = await connect(t);
  await assert.rejects(client.ask("stackTrace", { threadId: 1 }), /launch/);
  await client.ask("launch", { trace });
  await assert.rejects(client.ask("levitate"), /levitate/);
  await assert.rejects(client.ask("stackTrace", { threadId: "one" }), /arguments/);
  await assert.rejects(client.ask("stackTrace", { threadId: 99 }), /no thread/);
  await assert.rejects(client.ask("next", { threadId: 0 }), /no thread/);
  await assert.rejects(client.ask("scopes", { frameId: 99 }), /no frame/);
  await assert.rejects(client.ask("variables", { variablesReference: -1 }), /arguments/);
  await assert.rejects(client.ask("source", { sourceReference: 99 }), /no source/);
  await assert.rejects(client.ask("disassemble", { memoryReference: "0x1", instructionCount: 1 }));
  for (const body of ["{", "[]", '{"seq": 1000, "type": "request"}', '{"seq": 1000, "command": "threads"}']) {
    const answer = new Promise((resolve) => client.once("message", resolve));
    client.outputStream.write(`Content-Length: ${body.length}\r\n\r\n${body}`);
    assert.match((await answer).message, /no request/);
  }
  assert.equal((await client.ask("threads")).threads.length, 1);
});

test("an expression cannot use the protocol's streams", async (t) => {
  const client = await launch(t, { trace });
  assert.equal(await client.value("__import__('os').read(0, 10)"), "b''");
  assert.equal(await client.value("__import__('os').write(1, b'\\r\\n\\r\\n')"), "4");
});
