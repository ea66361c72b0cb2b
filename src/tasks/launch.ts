// Runs a package's command: in this process if it is JavaScript for Node, else as a child.

import { closeSync, openSync, readSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { OffhandError } from "../base/errors.ts";
import { say } from "../base/output.ts";
import { realPathOf } from "../base/paths.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { readSettings } from "../base/settings.ts";
import { HOISTED_FOLDERS } from "../base/tool-variables.ts";
import { foldersOf, HOISTED_HOOK } from "./environment.ts";
import { endAs, findCommand, runProgram } from "./processes.ts";

function firstLineOf(file: string): string {
  const bytes = Buffer.alloc(256);
  const descriptor = openSync(file, "r");
  try {
    return bytes.toString("utf8", 0, readSync(descriptor, bytes)).replace(/^\ufeff|[\r\n].*/gs, "");
  } finally {
    closeSync(descriptor);
  }
}

/** The flags that a file wants from Node. Nothing where it is not for Node. */
export function nodeFlagsOf(file: string, firstLine: string): string[] | undefined {
  if (!firstLine.startsWith("#!")) return /\.[cm]?js$/.test(file) ? [] : undefined;
  const match = /^#!\s*(?:\S*\/env\s+(?:-S\s*)?)?(?:\S*\/)?node(?:js)?(?:\s+([^"'\\$]*))?$/.exec(firstLine.trim());
  return match ? (match[1]?.split(/\s+/) ?? []) : undefined;
}

/** A failure in a package whose install script did not run gets the way out. */
function hintAtTrust(file: string, unbuilt: string[]): void {
  const namedIn = (text: string): string | undefined =>
    unbuilt.find((name) => text.replaceAll("\\", "/").includes(`/node_modules/${name}/`));
  let culprit = namedIn(file);
  process.on("uncaughtExceptionMonitor", (error) => {
    culprit = namedIn(`${error?.message} ${error?.stack}`) ?? culprit;
  });
  process.on("exit", (code) => {
    if (code !== 0 && culprit)
      say(
        `the install script of ${culprit} was not run. If that is the cause and you trust the package, run with --trust=${culprit}.`,
      );
  });
}

function runHere(file: string, args: string[]): void {
  if (process.env[HOISTED_FOLDERS] !== undefined) {
    // Node read NODE_PATH and NODE_OPTIONS when it started.
    (Module as unknown as { _initPaths(): void })._initPaths();
    // Inside a task the hook is loaded already, with that task's folders.
    delete createRequire(HOISTED_HOOK).cache[HOISTED_HOOK];
    require("../hooks/hoisted/preload.ts");
  }
  process.argv.splice(1, process.argv.length, file, ...args);
  process.mainModule = undefined;
  // Outside any promise: what the command throws is Node's to report.
  setImmediate(() => Module.runMain(file));
}

function bunForCommands(): string {
  const bun = IS_BUN ? process.execPath : findCommand("bun", foldersOf(process.env.PATH));
  if (bun) return bun;
  throw new OffhandError(
    "input",
    "--bun needs a bun on PATH to run a package's command",
    "Install Bun, or leave the flag out.",
  );
}

/** The program that runs a command's file, and its arguments. */
export function commandLineOf(file: string, bunFlags: string[] = []): [string, ...string[]] {
  const real = realPathOf(file);
  const flags = nodeFlagsOf(real, firstLineOf(real));
  if (!flags) return [file];
  if (IS_BUN || readSettings(process.env).bun) return [bunForCommands(), "--no-install", ...bunFlags, real];
  return [process.execPath, ...flags, file];
}

export async function launch(file: string, args: string[], unbuilt: string[] = []): Promise<void> {
  const [program, ...words] = commandLineOf(file);
  if (unbuilt.length > 0) hintAtTrust(realPathOf(file), unbuilt);
  if (program === process.execPath && words.length === 1) runHere(file, args);
  else endAs(await runProgram(program, [...words, ...args]));
}
