// Running a script is part of the warm bundle; every other command is loaded when it is asked for.

import { exportSettings } from "../base/settings.ts";
import { isWebAddress } from "../base/text.ts";
import { fail } from "../hooks/start.ts";
import { findScript } from "./find-script.ts";
import { type Flags, takeFlags, usageError } from "./flags.ts";
import { runScript } from "./run.ts";

const COMMANDS = ["loader", "why", "tree", "lock", "types", "fetch", "cache"];

const commands = (): typeof import("./commands/index.ts") => require("./commands/index.ts");

export function main(args: string[]): void {
  let run: (() => void) | undefined;
  try {
    run = dispatch(args);
  } catch (error) {
    fail(error);
  }
  // Outside the try: what the script throws is Node's to report.
  run?.();
}

function dispatch(args: string[]): (() => void) | undefined {
  const flags: Flags = { settings: {}, others: new Map() };
  const isEnded = takeFlags(args, flags);
  const command = !isEnded && COMMANDS.includes(args[0] ?? "") ? args.shift() : undefined;
  if (!isEnded && !command && args[0] === "run") {
    args.shift();
    takeFlags(args, flags);
  }
  const operands: string[] = [];
  while (command && args.length > 0) operands.push(...(takeFlags(args, flags) ? args.splice(0) : args.splice(0, 1)));
  exportSettings(flags.settings, process.env);

  const { others } = flags;
  if (command || others.has("--help") || others.has("--version") || (args.length === 0 && !others.has("--eval"))) {
    commands().runCommand(command, operands, others).catch(fail);
    return undefined;
  }
  const stray = [...others.keys()].find((flag) => flag !== "--eval");
  if (stray) throw usageError(`${stray} is not a flag for running a script`);
  const code = others.get("--eval");
  const target = code === undefined ? (args.shift() as string) : "-";
  if (code === undefined && target !== "-" && !isWebAddress(target)) return runScript(findScript(target), target, args);
  commands()
    .copyScript(target, code)
    .then((context) => runScript(context, target, args))
    .then((run) => run && setImmediate(run), fail);
  return undefined;
}
