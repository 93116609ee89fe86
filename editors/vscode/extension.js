// Starts `unstep dap` for VS Code, which does everything else itself.
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const vscode = require("vscode");

/** The words of the command that runs unstep for a workspace folder, which may be undefined. */
function unstepCommand(folder) {
  const configured = vscode.workspace.getConfiguration("unstep", folder).get("command");
  if (configured.length > 0) return configured;
  const program = process.platform === "win32" ? "Scripts/unstep.exe" : "bin/unstep";
  const local = folder && path.join(folder.uri.fsPath, ".venv", program);
  return [local && fs.existsSync(local) ? local : "unstep"];
}

function createDebugAdapterDescriptor({ workspaceFolder }) {
  const [program, ...words] = unstepCommand(workspaceFolder);
  return new vscode.DebugAdapterExecutable(program, [...words, "dap"], { cwd: workspaceFolder?.uri.fsPath });
}

/** With no launch.json, F5 records the open file. */
function resolveDebugConfiguration(_folder, configuration) {
  if (configuration.type) return configuration;
  return { type: "unstep", request: "launch", name: "Record this file", program: "${file}" };
}

async function debugTrace(uri) {
  uri ??= (await vscode.window.showOpenDialog({ filters: { Traces: ["unstep", "zip", "gz"] } }))?.[0];
  if (!uri) return;
  // VS Code would expand a variable in the file's name, and a variable can run a command.
  if (uri.fsPath.includes("${")) {
    vscode.window.showErrorMessage('unstep: rename the trace, so that its path has no "${" in it.');
    return;
  }
  const folder = vscode.workspace.getWorkspaceFolder(uri) ?? vscode.workspace.workspaceFolders?.[0];
  const name = path.basename(uri.fsPath);
  if (await vscode.debug.startDebugging(folder, { type: "unstep", request: "launch", name, trace: uri.fsPath })) {
    await vscode.commands.executeCommand("workbench.view.debug");
  }
}

/** Opening a trace starts a session, and leaves no tab of its own. */
const traceEditor = {
  openCustomDocument: (uri) => ({ uri, dispose() {} }),
  resolveCustomEditor(document, panel) {
    panel.webview.html = "<p>Opening the trace in the debugger.</p>";
    debugTrace(document.uri).finally(() => panel.dispose());
  },
};

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory("unstep", { createDebugAdapterDescriptor }),
    vscode.debug.registerDebugConfigurationProvider("unstep", { resolveDebugConfiguration }),
    vscode.commands.registerCommand("unstep.debugTrace", debugTrace),
    vscode.window.registerCustomEditorProvider("unstep.trace", traceEditor),
  );
};
