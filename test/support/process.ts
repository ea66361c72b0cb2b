import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished, TestRunner } from "vitest";
import { TOOL_NAMES, toolPath } from "../../scripts/tools.mjs";
import { among } from "./matrix.ts";

/** A folder outside the checkout, so that no node_modules is above it. It goes when the test ends. */
export function temporaryFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "offhand-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Writes `{ "relative/path": text | bytes | json }` below a folder. */
export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    const file = join(folder, path);
    mkdirSync(dirname(file), { recursive: true });
    const raw = typeof content === "string" || Buffer.isBuffer(content);
    writeFileSync(file, raw ? content : JSON.stringify(content, null, 2));
  }
}

const ABSENT_TOOLS = TOOL_NAMES.filter((name) => among([name]).length === 0);

/** Leaves the test to `npm run test:all` if it needs a tool that only that has. */
export function needs(name) {
  if (ABSENT_TOOLS.includes(name)) TestRunner.getCurrentTest().context.skip(`needs ${name}`);
}

/** Resolves with `{ code, signal, stdout, stderr }`. The promise carries `child` and `printed(text)`. */
export function execute(command, args, { input, ...options } = {}) {
  needs(ABSENT_TOOLS.find((name) => [command, ...args].includes(toolPath(name))));
  const child = spawn(command, args, options);
  onTestFinished(() => child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"])
    child[stream].setEncoding("utf8").on("data", (text) => (output[stream] += text));
  child.stdin.on("error", () => {}).end(input);
  const finished = new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (code, signal) =>
      resolve({ code, signal, stdout: output.stdout.trimEnd(), stderr: output.stderr.trimEnd() }),
    );
  });
  return Object.assign(finished, { child, printed: (text) => until(() => output.stdout.includes(text)) });
}

export async function until(condition) {
  while (!(await condition())) await new Promise((resolve) => setTimeout(resolve, 10));
}

export async function succeed(command, args, options) {
  const result = await execute(command, args, options);
  if (result.code !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${result.stdout}\n${result.stderr}`);
  return result.stdout;
}
