// Bun takes compiled code only from a `.jsc` file beside a source that `bun build` wrote, and checks neither for damage.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readChecked } from "./checked-records.ts";

declare const Bun: {
  hash(bytes: Uint8Array): bigint;
  mmap(path: string, options: { shared: boolean }): Uint8Array;
  spawnSync(command: string[], options: object): unknown;
};

const SOURCE = ".js";
const BYTECODE = ".js.jsc";

/** A copy in fresh memory takes milliseconds. Bun cannot map a file on Windows, or one that is read-only. */
function bytesOf(file: string): Uint8Array {
  try {
    return Bun.mmap(file, { shared: false });
  } catch {
    return readFileSync(file);
  }
}

const sumOf = (path: string): string => [SOURCE, BYTECODE].map((end) => Bun.hash(bytesOf(path + end))).join();

/** What the kept source exports. Nothing where a part is missing or damaged. */
export function loadBunCode<Exports>(path: string, load: (file: string) => Exports): Exports | undefined {
  try {
    return readChecked(path)?.toString() === sumOf(path) ? load(path + SOURCE) : undefined;
  } catch {
    return undefined;
  }
}

/** Compiles an expression in a scratch folder. Gives the two files by their endings, and the sum that vouches for them. */
export function compileForBun(expression: string, scratch: string): { files: [string, string][]; sum: string } {
  const built = join(scratch, "built", "code");
  mkdirSync(scratch);
  writeFileSync(join(scratch, "code.cjs"), `module.exports = ${expression};`);
  const flags = ["--bytecode", "--target=bun", "--format=cjs", "--minify-whitespace", "--outdir=built"];
  // The variable makes an application that embeds Bun act as plain Bun.
  const options = { cwd: scratch, env: { BUN_BE_BUN: "1" }, stdio: ["ignore", "ignore", "ignore"], timeout: 5000 };
  Bun.spawnSync([process.execPath, "build", "code.cjs", ...flags], options);
  return { files: [SOURCE, BYTECODE].map((end) => [end, built + end]), sum: sumOf(built) };
}
