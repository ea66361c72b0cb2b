// Gets the loader into a child that is started with `process.execPath`.

import { resolve } from "node:path";
import { isFields } from "../../base/data.ts";
import { isFile, realPathOf } from "../../base/paths.ts";
import { COMMAND, LOADER, loadsOffhand } from "../../base/runtime/flags.ts";
import { takeNodeFlag } from "../../base/runtime/node-flags.ts";
import { asSpawned } from "../../plan/context.ts";
import { findSourceFile } from "../../specifier/files.ts";
import { type ChildOptions, isTextList, withSettings } from "./options.ts";
import { nodeArgs, unquotedLoaderFlags } from "./runtime-args.ts";

type Start = (...args: unknown[]) => unknown;

declare const Bun: Record<"spawn" | "spawnSync", Start>;

/** Under these Node runs no script, or could not read the loader. */
const WITHOUT_LOADER = /^--((experimental-)?permission|build-s|snapshot-blob|experimental-sea|run\b|prof-process)/;

/** Splits the runtime's own flags from the script and its arguments. */
function splitArguments(args: string[]): [flags: string[], entry: string | undefined] {
  const words = [...args];
  const flags: string[] = [];
  while (words[0]?.startsWith("-") && words[0] !== "-") flags.push(takeNodeFlag(words));
  return [flags, words[0]];
}

function needsLoader(args: string[]): boolean {
  const [flags, entry = ""] = splitArguments(args);
  // `inspect` is a command of Node, and offhand's own command starts a run of its own.
  const isCommand = entry === "inspect" || (entry.includes("offhand") && realPathOf(resolve(entry)) === COMMAND);
  return !isCommand && !loadsOffhand(args) && !flags.some((flag) => WITHOUT_LOADER.test(flag));
}

function asPartOfRun(options: ChildOptions): ChildOptions {
  const { env } = withSettings({ env: options.env ?? process.env });
  return { ...options, env: isFields(env) ? asSpawned(env) : env };
}

const isArgument = (arg: unknown): boolean => (typeof arg === "string" ? !arg.includes("\0") : typeof arg === "number");

/** Takes `(file, args?, options?, callback?)`. A call of any other shape is left for Node to refuse. */
function withLoader(call: unknown[], allowsNullOptions: boolean): unknown[] {
  const [file, ...rest] = call;
  if (file !== process.execPath) return call;
  const args = Array.isArray(rest[0]) || rest[0] == null ? (rest.shift() ?? []) : [];
  if (rest[0] === null && !allowsNullOptions) return call;
  const options = typeof rest[0] === "function" ? {} : (rest.shift() ?? {});
  if (!Array.isArray(args) || !args.every(isArgument) || !isFields(options)) return call;
  if (!needsLoader(args.map(String))) return call;
  return [
    file,
    options.shell ? [...unquotedLoaderFlags(), ...args] : [...nodeArgs([]), ...args],
    asPartOfRun(options),
    ...rest,
  ];
}

/** Not a Proxy, which could not replace the read-only function that `util.promisify` takes. */
function wrapped(start: Start): Start {
  const wrapper = function (this: unknown, ...call: unknown[]): unknown {
    return start.apply(this, withLoader(call, !start.name.startsWith("spawn")));
  };
  for (const key of ["name", "length"] as const) Object.defineProperty(wrapper, key, { value: start[key] });
  const custom = Symbol.for("nodejs.util.promisify.custom");
  const promising: Start | undefined = Reflect.get(start, custom);
  if (promising && promising !== start) Object.defineProperty(wrapper, custom, { value: wrapped(promising) });
  return wrapper;
}

export function patchNodeSpawn(): void {
  const processes: Record<string, Start> = require("node:child_process");
  for (const name of ["spawn", "spawnSync", "execFile", "execFileSync"])
    processes[name] = wrapped(processes[name] as Start);
}

/** Anything else is one of Bun's commands, such as `install`. */
function runsCodeOnBun(args: string[], cwd: unknown): boolean {
  const [flags, entry] = splitArguments(args[0] === "run" ? args.slice(1) : args);
  if (flags.some((flag) => /^(-[ep]$|--(eval|print)\b)/.test(flag))) return true;
  const path = entry && /[./\\]/.test(entry) ? resolve(typeof cwd === "string" ? cwd : "", entry) : undefined;
  return path !== undefined && findSourceFile(path, isFile) !== undefined;
}

function withLoaderOnBun(call: unknown[]): unknown[] {
  const [first, second = {}] = call;
  const options = Array.isArray(first) && isFields(second) ? { ...second, cmd: first } : first;
  if (!isFields(options) || !isTextList(options.cmd) || options.cmd[0] !== process.execPath) return call;
  const [bun, ...args] = options.cmd;
  if (options.ipc && loadsOffhand(args)) return [withSettings(options)];
  if (!options.ipc && !(needsLoader(args) && runsCodeOnBun(args, options.cwd))) return call;
  // Bun reads the word after a flag with a separate value as its command.
  return [{ ...asPartOfRun(options), cmd: [bun, "--no-install", `--preload=${LOADER}`, ...args] }];
}

/** On Bun all of node:child_process ends in these calls, and patching them spares loading it. */
export function patchBunSpawn(): void {
  for (const name of ["spawn", "spawnSync"] as const) {
    Bun[name] = new Proxy(Bun[name], {
      apply: (spawn, self, call) => Reflect.apply(spawn, self, withLoaderOnBun(call)),
    });
  }
}
