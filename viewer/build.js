// Bundles the viewer into one HTML file: `node build.js PAGE`. `scripts/build_page.py` runs it.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

function bundle(entry, define = {}) {
  const options = { bundle: true, minify: true, write: false, target: "es2022", charset: "ascii", define };
  const { text } = buildSync({ entryPoints: [entry], ...options }).outputFiles[0];
  if (/<\/script|<\/style|<!--/i.test(text)) throw new Error(`${entry} would end its own element`);
  return text.trim();
}

/** The page is a copy of each library in it, so it carries their licences. */
function licences() {
  const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
  const bundled = Object.keys(packages).filter((folder) => folder && !packages[folder].dev);
  const text = (folder) => readFileSync(`${folder}/LICENSE`, "utf8").replace(/\s+/g, " ").trim();
  return bundled.map((folder) => `${folder.replace("node_modules/", "")}: ${text(folder)}`).join("\n");
}

const allowed = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

// Chromium then compiles each function as it reads it, and not again in the middle of the first move.
const COMPILE_AT_ONCE = "//# allFunctionsCalledOnLoad\n";

const worker = JSON.stringify(bundle("src/engine/worker.ts"));
const script = COMPILE_AT_ONCE + bundle("src/main.tsx", { WORKER_SOURCE: worker });
const style = bundle("src/styles/all.css");
const policy = [
  "default-src 'none'",
  `script-src ${allowed(script)} 'wasm-unsafe-eval'`,
  `style-src ${allowed(style)}`,
  "worker-src blob:",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");
const parts = { POLICY: policy, STYLE: style, SCRIPT: script, LICENCES: licences() };
const page = readFileSync("src/page.html", "utf8");
writeFileSync(
  process.argv[2],
  page.replace(/@(POLICY|STYLE|SCRIPT|LICENCES)@/g, (_, name) => parts[name]),
);
