"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const { PROGRAMS, appears, folder, launch, lineOf, record } = require("./client");

const shop = path.join(PROGRAMS, "shop.py");
const start = { trace: record(shop), stopAt: "start" };

async function markersAfter(client, ...commands) {
  const markers = [];
  for (const command of commands) {
    assert.equal((await client.move(command)).reason, "step");
    markers.push(await client.marker());
  }
  return markers;
}

test("steps go from line to line, in both directions", async (t) => {
  const client = await launch(t, start);
  await client.runTo(shop, "add");
  assert.deepEqual(await markersAfter(client, "next", "next", "next"), ["print", "loop", "add"]);
  assert.deepEqual(await markersAfter(client, "stepIn", "next", "next"), ["price", "priced", "print"]);
  assert.deepEqual(await markersAfter(client, "stepBack", "stepIn", "stepOut"), ["add", "price", "print"]);
  assert.deepEqual(await markersAfter(client, "stepBack", "stepIn", "stepBack"), ["add", "price", "add"]);
  assert.equal(await client.value("n"), "1");
});

test("the session stays open at both ends", async (t) => {
  const client = await launch(t, start);
  const end = await client.move("continue");
  assert.equal(end.reason, "end");
  assert.match(end.output, /total 2500\n/);
  assert.equal((await client.move("next")).reason, "end");
  const beginning = await client.move("reverseContinue");
  assert.deepEqual([beginning.reason, beginning.output, (await client.top()).line], ["entry", "", 1]);
  assert.equal((await client.move("stepBack")).reason, "entry");
});

test("restartFrame goes back to the first line of any frame", async (t) => {
  const client = await launch(t, start);
  await client.runTo(shop, "priced");
  const caller = (await client.frames())[1];
  assert.equal((await client.move("restartFrame", { frameId: caller.id })).reason, "restart");
  assert.equal(await client.marker(), "first");
  await assert.rejects(client.ask("scopes", { frameId: caller.id }), /no frame/);
});

test("goto reaches a line's nearest run, in this frame or another", async (t) => {
  const client = await launch(t, start);
  const targets = async (line) => (await client.ask("gotoTargets", { source: { path: shop }, line })).targets;
  for (const [marker, expression, value] of [
    ["renumber", "total", "2500"],
    ["add", "n", "4"],
    ["price", "count", "4"],
  ]) {
    const [{ id }] = await targets(lineOf(shop, marker));
    assert.equal((await client.move("goto", { targetId: id })).reason, "goto");
    assert.deepEqual([await client.marker(), await client.value(expression)], [marker, value]);
  }
  assert.deepEqual(await targets(2), []);
});

test("each thread has its own stack, and can be stepped", async (t) => {
  const program = path.join(PROGRAMS, "threads.py");
  const client = await launch(t, { program });
  await client.runTo(program, "release");
  const { threads } = await client.ask("threads");
  assert.deepEqual(threads.map(({ name }) => name), ["MainThread", "helper"]);

  const [work, library] = await client.frames(threads[1].id);
  assert.equal((await client.children(await client.locals(work))).mine.value, "['worker']");
  assert.match(library.name, /^run \(threading\.py:\d+\)$/);
  assert.deepEqual(await client.ask("scopes", { frameId: library.id }), { scopes: [] });
  const page = await client.ask("stackTrace", { threadId: threads[1].id, startFrame: 1, levels: 1 });
  assert.deepEqual(page.stackFrames.map(({ name }) => name), [library.name]);

  assert.equal((await client.move("next", { threadId: threads[1].id })).threadId, threads[1].id);
  assert.match(await client.marker(), /wait|append/);
});

test("pause and cancel stop a long search, and an endless expression", async (t) => {
  const program = path.join(folder(), "long.py");
  fs.writeFileSync(program, "for n in range(100_000):\n    pass  # body\n");
  const client = await launch(t, { program }, { supportsProgressReporting: true });
  await client.breakAt(program, { at: "body", condition: "__import__('time').sleep(0.005)" });

  for (const halt of ["pause", "cancel"]) {
    client.once("progressStart", ({ body }) => client.ask(halt, { threadId: 1, progressId: body.progressId }));
    assert.equal((await client.move("continue")).reason, "pause");
    assert.equal((await client.top()).line, 1);
  }

  const requestId = client.sequence;
  const began = path.join(folder(), "began");
  const endless = client.ask("evaluate", { expression: `open('${began}', 'w'), any(x for x in iter(int, 1))` });
  await appears(began);
  await Promise.all([client.ask("cancel", { requestId }), assert.rejects(endless, /^Error: cancelled$/)]);
  assert.equal(await client.value("1 + 1"), "2");
});

test("instructions are stepped, disassembled and stopped at", async (t) => {
  const client = await launch(t, { program: shop, instructions: true, stopAt: "start" });
  await client.runTo(shop, "price");
  const pointer = async () => (await client.top()).instructionPointerReference;
  const memoryReference = await pointer();
  const window = { memoryReference, instructionOffset: -20, instructionCount: 50 };
  const { instructions } = await client.ask("disassemble", window);
  assert.equal(instructions.length, 50);
  assert.deepEqual([instructions[20].address, instructions[20].line], [memoryReference, lineOf(shop, "price")]);
  assert.deepEqual([instructions[0].presentationHint, instructions[49].presentationHint], ["invalid", "invalid"]);
  assert.ok(instructions.slice(1).every(({ address }, index) => BigInt(address) > BigInt(instructions[index].address)));

  const product = instructions.findIndex(({ instruction }) => instruction === "BINARY_OP 5 (*)");
  await client.ask("setInstructionBreakpoints", { breakpoints: [{ instructionReference: instructions[product].address }] });
  assert.equal((await client.move("continue")).reason, "instruction breakpoint");
  assert.equal(await pointer(), instructions[product].address);
  await client.move("stepIn", { granularity: "instruction" });
  assert.equal(await pointer(), instructions[product + 1].address);
  await client.move("stepBack", { granularity: "instruction" });
  assert.equal(await pointer(), instructions[product].address);
});

test("instruction steps are refused where none were recorded", async (t) => {
  const client = await launch(t, start);
  await assert.rejects(client.move("next", { granularity: "instruction" }), /--instructions/);
});
