// Running a script is part of the warm bundle; every other command is loaded when it is asked for.

import { resolve } from "node:path";
import { usageError } from "../base/errors.ts";
import { nearest } from "../base/nearest.ts";
import { fail, say } from "../base/output.ts";
import { isGrant } from "../base/runtime/grants.ts";
import { exportSettings, readSettings } from "../base/settings.ts";
import { isWebAddress } from "../base/text.ts";
import { holdChannel } from "../hooks/children/channel.ts";
import { runCommand, takeOperands } from "./command.ts";
import { findScript, programAt } from "./find-script.ts";
import { CommandFlags, type Flags, takeFlags } from "./flags.ts";
import { loadSandbox } from "./load-sandbox.ts";
import { runScript } from "./run.ts";
import { nearestStart, noSuchCommand } from "./suggestions.ts";
import { COMMANDS, type CommandName, commandNamed, isTool } from "./table.ts";

const commands = (): typeof import("./commands/index.ts") => require("./commands/index.ts");
const tools = (): typeof import("./commands/tools.ts") => require("./commands/tools.ts");

export function main(args: string[]): void {
  try {
    dispatch(args);
  } catch (error) {
    fail(error);
  }
}

/** As the bundle.mjs that `offhand bundle` wrote the last time. */
function isOutputOf([command, ...rest]: string[], script: string): boolean {
  const words = rest.flatMap((word) => word.split(/(?<=^--out)=/));
  return command === "bundle" && words.includes("--out") && resolve(words[words.indexOf("--out") + 1] ?? "") === script;
}

/** Takes the command's name off `args` or `flags`, if there is one. */
function takeCommandName(args: string[], flags: CommandFlags): CommandName | "run" | undefined {
  const named = flags.get("--command");
  flags.delete("--command");
  if (named !== undefined) {
    if (named === "run" || commandNamed(named)) return named as CommandName | "run";
    throw noSuchCommand(named);
  }
  if (flags.forNode.includes("--test")) return undefined;
  const [word = ""] = args;
  const command = commandNamed(word);
  if (word !== "run" && !command) return undefined;
  const script = command && !command.isReserved && programAt(resolve(word));
  if (!script || isOutputOf(args, script)) return args.shift() as CommandName | "run";
  say(
    `running ${script}. For offhand's own ${word}, write \`offhand --command ${word}\`. \`offhand run ${word}\` spares this line.`,
  );
  return undefined;
}

/** Returns whether one of them was asked for. */
function printHelpOrVersion(flags: CommandFlags, name: string | undefined): boolean {
  if (flags.has("--help")) commands().printHelp(name);
  else if (flags.has("--version")) commands().printVersion();
  else return false;
  return true;
}

async function runInSandbox(flags: string[], code: string | undefined, args: string[]): Promise<void> {
  const target = code === undefined ? args.shift() : "-";
  const nodeFlags = flags.filter((flag) => !isGrant(flag));
  if (nodeFlags.length > 0) commands().checkFlagsForSandbox(nodeFlags);
  const sandbox = loadSandbox();
  const grants = sandbox.grantsOf(flags);
  if (target === undefined) throw usageError("no script was given", "Name one after the flags.");
  const context =
    target === "-" || isWebAddress(target) ? await commands().copyScript(target, code) : findScript(target);
  await sandbox.runScript(context, grants, nodeFlags, args);
}

function dispatch(args: string[]): void {
  const others = new CommandFlags();
  const flags: Flags = { settings: {}, others };
  const name = takeFlags(args, flags) ? undefined : takeCommandName(args, others);
  if (name === "run") takeFlags(args, flags);
  else if (name) {
    const run = isTool(name) ? tools().RUNS[name] : commands().RUNS[name];
    const operands = takeOperands(COMMANDS[name], args, flags);
    if (!printHelpOrVersion(others, name)) runCommand(name, run, operands, others).catch(fail);
    return;
  }
  exportSettings(flags.settings, process.env);
  if (printHelpOrVersion(others, name)) return;
  if (others.delete("--check")) others.forNode.push("--check");
  if (args.length === 0 && !others.has("--eval") && others.forNode.length === 0)
    throw usageError("no script was given", "Run `offhand <script>`, or `offhand --help` for the commands and flags.");
  const stray = [...others.keys()].find((flag) => flag !== "--eval");
  if (stray) throw usageError(`${stray} is not a flag for running a script`);
  const code = others.get("--eval");
  if (readSettings(process.env).sandbox) return void runInSandbox(others.forNode, code, args).catch(fail);
  if (others.forNode.length > 0) {
    holdChannel();
    return void commands().runWithNodeFlags(others.forNode, code, args).catch(fail);
  }
  const target = code === undefined ? (args.shift() as string) : "-";
  if (code === undefined && target !== "-" && !isWebAddress(target)) {
    if (name !== "run" || programAt(resolve(target)))
      return void runScript(findScript(target, name ? undefined : nearestStart), target, args);
    tools()
      .runInPlaceOfScript(target, args)
      .then(
        (tasks) =>
          tasks &&
          runScript(
            findScript(target, (word) => nearest(word, tasks)),
            target,
            args,
          ),
      )
      .catch(fail);
    return;
  }
  holdChannel();
  commands()
    .copyScript(target, code)
    .then((context) => runScript(context, target, args))
    .catch(fail);
}
