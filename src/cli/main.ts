// Running a script is part of the warm bundle; every other command is loaded when it is asked for.

import { resolve } from "node:path";
import { exportSettings } from "../base/settings.ts";
import { isWebAddress } from "../base/text.ts";
import { fail } from "../hooks/start.ts";
import { type Command, runCommand, takeOperands } from "./command.ts";
import { findScript, scriptAt } from "./find-script.ts";
import { CommandFlags, type Flags, takeFlags, usageError } from "./flags.ts";
import { runScript } from "./run.ts";
import { TOOL_COMMANDS } from "./tool-commands.ts";

/** These win over a script of the same name. Any other command yields to one, so that adding it breaks nobody. */
const RESERVED = ["run", "loader", "why", "tree", "lock", "types", "fetch", "cache"];

const commands = (): typeof import("./commands/index.ts") => require("./commands/index.ts");
const tools = (): typeof import("./commands/tools.ts") => require("./commands/tools.ts");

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

function commandNamed(name: string): Command | undefined {
  const table = (TOOL_COMMANDS.includes(name) ? tools() : commands()).COMMANDS;
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

/** Takes the command's name off `args` or `flags`, if there is one. */
function takeCommandName(args: string[], flags: CommandFlags): string | undefined {
  const named = flags.get("--command");
  flags.delete("--command");
  if (named !== undefined) {
    if (named === "run" || commandNamed(named)) return named;
    throw usageError(`there is no command ${named}`);
  }
  if (flags.forNode.includes("--test")) return undefined;
  const [word = ""] = args;
  const isCommand =
    RESERVED.includes(word) || (/^[a-z]+$/.test(word) && !scriptAt(resolve(word)) && commandNamed(word));
  return isCommand ? args.shift() : undefined;
}

/** Returns whether one of them was asked for. */
function printHelpOrVersion(flags: CommandFlags): boolean {
  if (flags.has("--help")) commands().printHelp();
  else if (flags.has("--version")) commands().printVersion();
  else return false;
  return true;
}

function dispatch(args: string[]): (() => void) | undefined {
  const others = new CommandFlags();
  const flags: Flags = { settings: {}, others };
  const name = takeFlags(args, flags) ? undefined : takeCommandName(args, others);
  if (name === "run") takeFlags(args, flags);
  else if (name) {
    const command = commandNamed(name) as Command;
    const operands = takeOperands(command, args, flags);
    if (!printHelpOrVersion(others)) runCommand(name, command, operands, others).catch(fail);
    return undefined;
  }
  exportSettings(flags.settings, process.env);
  if (printHelpOrVersion(others)) return undefined;
  if (others.delete("--check")) others.forNode.push("--check");
  if (args.length === 0 && !others.has("--eval") && others.forNode.length === 0)
    throw usageError("no script was given", "Run `offhand <script>`, or `offhand --help` for the commands and flags.");
  const stray = [...others.keys()].find((flag) => flag !== "--eval");
  if (stray) throw usageError(`${stray} is not a flag for running a script`);
  const code = others.get("--eval");
  if (others.forNode.length > 0) return void commands().runWithNodeFlags(others.forNode, code, args).catch(fail);
  const target = code === undefined ? (args.shift() as string) : "-";
  if (code === undefined && target !== "-" && !isWebAddress(target)) {
    if (name !== "run" || scriptAt(resolve(target))) return runScript(findScript(target), target, args);
    tools()
      .runInPlaceOfScript(target, args)
      .then((hasRun) => hasRun || findScript(target))
      .catch(fail);
    return undefined;
  }
  commands()
    .copyScript(target, code)
    .then((context) => runScript(context, target, args))
    .then((run) => run && setImmediate(run), fail);
  return undefined;
}
