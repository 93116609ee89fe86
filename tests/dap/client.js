// The test client. It checks each message from the adapter against the protocol's JSON schema.
"use strict";

const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { DebugClient } = require("@vscode/debugadapter-testsupport");
const Ajv = require("ajv-draft-04");

// test_adapter.py sets both.
const { UNSTEP, DAP_SCHEMA } = process.env;
const REPOSITORY = path.resolve(__dirname, "../..");
const PROGRAMS = path.join(REPOSITORY, "tests/programs/dap");

const ajv = new Ajv({ strict: false, validateFormats: false });
ajv.addSchema(JSON.parse(fs.readFileSync(DAP_SCHEMA, "utf8")), "dap");

function definitionOf({ type, event, command, success }) {
  const capital = (word) => word[0].toUpperCase() + word.slice(1);
  if (type === "event") return `${capital(event)}Event`;
  return success ? `${capital(command)}Response` : "ErrorResponse";
}

class Client extends DebugClient {
  messages = [];
  faults = [];

  constructor(cwd) {
    super(UNSTEP, "dap", "unstep", { cwd }, true);
    this.defaultTimeout = 60_000;
  }

  dispatch(body) {
    const message = JSON.parse(body);
    this.messages.push(message);
    const validate = ajv.getSchema(`dap#/definitions/${definitionOf(message)}`);
    if (!validate?.(message)) this.faults.push(`${ajv.errorsText(validate?.errors)} in ${body}`);
    if (message.seq !== this.messages.length) this.faults.push(`out of sequence: ${body}`);
    this.emit("message", message);
    super.dispatch(body);
  }

  /** The body of a request's response. */
  async ask(command, args) {
    return (await this.send(command, args)).body;
  }

  /** Sends a request that moves, and gives the body of the stopped event, which must follow the response. */
  async move(command, args = {}) {
    const seen = this.messages.length;
    const stopped = new Promise((resolve) => this.once("stopped", resolve));
    const response = await this.send(command, { threadId: this.threadId, ...args });
    const event = await stopped;
    assert.ok(response.seq < event.seq, `${command} was answered after its stopped event`);
    this.threadId = event.body.threadId;
    const output = this.messages.slice(seen).filter((message) => message.event === "output");
    return { ...event.body, response: response.body, output: output.map(({ body }) => body.output).join("") };
  }

  async frames(threadId = this.threadId) {
    return (await this.ask("stackTrace", { threadId })).stackFrames;
  }

  async top() {
    return (await this.frames())[0];
  }

  /** The comment that ends the current line, which is how the test programs name their lines. */
  async marker() {
    const { source, line } = await this.top();
    const text = source.path ? fs.readFileSync(source.path, "utf8") : (await this.ask("source", source)).content;
    return text.split("\n")[line - 1].split("# ")[1];
  }

  async evaluate(expression, context = "watch") {
    return this.ask("evaluate", { expression, context, frameId: (await this.top()).id });
  }

  async value(expression, context) {
    return (await this.evaluate(expression, context)).result;
  }

  /** The children of a scope or a variable, by name. */
  async children({ variablesReference }, page = {}) {
    const { variables } = await this.ask("variables", { variablesReference, ...page });
    return Object.fromEntries(variables.map((variable) => [variable.name, variable]));
  }

  async locals(frame) {
    return (await this.ask("scopes", { frameId: (frame ?? (await this.top())).id })).scopes[0];
  }

  /** Replaces a file's breakpoints with some whose `at` is a marker. */
  async breakAt(file, ...wanted) {
    const breakpoints = wanted.map(({ at, ...rest }) => ({ line: lineOf(file, at), ...rest }));
    return (await this.ask("setBreakpoints", { source: { path: file }, breakpoints })).breakpoints;
  }

  async runTo(file, at) {
    await this.breakAt(file, { at });
    await this.move("continue");
    await this.breakAt(file);
  }
}

function lineOf(file, marker) {
  const index = fs.readFileSync(file, "utf8").split("\n").findIndex((line) => line.endsWith(`# ${marker}`));
  assert.notEqual(index, -1, `${file} has no line marked ${marker}`);
  return index + 1;
}

/** A new folder, inside the one that pytest cleans up. */
function folder() {
  return fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "dap-")));
}

/** Waits until a file exists. */
async function appears(file) {
  while (!fs.existsSync(file)) await new Promise((resolve) => setTimeout(resolve, 20));
}

function record(program, { options = [], name = "run.unstep" } = {}) {
  const trace = path.join(folder(), name);
  const words = ["record", "--quiet", ...options, "-o", trace, program];
  const { stderr } = spawnSync(UNSTEP, words, { cwd: path.dirname(program), encoding: "utf8" });
  assert.ok(fs.existsSync(trace), stderr);
  return trace;
}

/** An initialised adapter, whose messages are judged when the test ends. */
async function connect(test, abilities = {}) {
  const client = new Client(folder());
  test.after(async () => {
    await client.stop();
    assert.deepEqual(client.faults, []);
  });
  await client.start();
  client.capabilities = await client.ask("initialize", { adapterID: "unstep", ...abilities });
  return client;
}

/** An adapter that has launched, and made its first stop. */
async function launch(test, configuration, abilities) {
  const client = await connect(test, abilities);
  const initialized = new Promise((resolve) => client.once("initialized", resolve));
  await client.ask("launch", configuration);
  await initialized;
  client.entry = await client.move("configurationDone");
  return client;
}

module.exports = { PROGRAMS, REPOSITORY, appears, connect, folder, launch, lineOf, record };
