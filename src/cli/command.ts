// What a command is, and how its arguments are read and checked. The table of them is in commands/index.ts.

import { nameOfFlag } from "../base/runtime/node-flags.ts";
import { exportSettings } from "../base/settings.ts";
import { type CommandFlags, type Flags, takeFlags, usageError } from "./flags.ts";

export interface Command {
  /** What follows the name, in the help and in errors. */
  usage: string;
  help: string;
  operands: [least: number, most: number];
  /** As in `--json`, or `--out <file>` for one that takes a value. */
  flags?: string[];
  /** All that follows the first operand belongs to another program, flags too. */
  passesArguments?: boolean;
  takesNodeFlags?: boolean;
  run(operands: string[], flags: CommandFlags): Promise<void> | void;
}

export const MANY = Number.POSITIVE_INFINITY;

const ownFlags = ({ flags = [] }: Command): Record<string, boolean> =>
  Object.fromEntries(flags.map((flag) => [flag.replace(/ .*/, ""), flag.includes(" ")]));

/** Gives the operands, and adds the flags among them to `flags`. */
export function takeOperands(command: Command, args: string[], flags: Flags): string[] {
  const operands: string[] = [];
  while (args.length > 0) {
    const isEnded = takeFlags(args, flags, ownFlags(command));
    operands.push(...(isEnded || command.passesArguments ? args.splice(0) : args.splice(0, 1)));
  }
  exportSettings(flags.settings, process.env);
  return operands;
}

export async function runCommand(
  name: string,
  command: Command,
  operands: string[],
  flags: CommandFlags,
): Promise<void> {
  const usage = `Usage: offhand ${name} ${command.usage}`.trim();
  const [unknown] = command.takesNodeFlags ? [] : flags.forNode;
  if (unknown) throw usageError(`there is no flag ${nameOfFlag(unknown)} for \`offhand ${name}\``, usage);
  const stray = [...flags.keys()].find((flag) => !Object.hasOwn(ownFlags(command), flag));
  if (stray) throw usageError(`\`offhand ${name}\` has no flag ${stray}`, usage);
  const [least, most] = command.operands;
  if (operands.length < least || operands.length > most)
    throw usageError(`too ${operands.length < least ? "few" : "many"} arguments`, usage);
  await command.run(operands, flags);
}
