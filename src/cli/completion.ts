// What may come next on a command line.

import { AUDIT_LEVELS } from "../audit/advisories.ts";
import { own } from "../base/data.ts";
import { takeNodeFlag } from "../base/runtime/node-flags.ts";
import { aritiesOf, flagNamesOf } from "./flags.ts";
import { flagRows } from "./help.ts";
import type { Command } from "./table.ts";
import { COMMANDS, commandNamed, LEADING_FLAGS, SHORT_FLAGS } from "./table.ts";

export interface Completion {
  words: string[];
  /** Whether a path may come too. */
  hasFiles: boolean;
}

const VALUES: Record<string, string[]> = {
  "--install": ["auto", "fallback", "force", "disable"],
  "--audit-level": AUDIT_LEVELS,
  "--command": Object.keys(COMMANDS),
};

const only = (words: string[]): Completion => ({ words, hasFiles: false });
const FILES: Completion = { words: [], hasFiles: true };

function takesValue(flag: string, command: Command | undefined): boolean {
  const long = command?.shortFlags?.[flag] ?? SHORT_FLAGS[flag] ?? flag;
  const usages = [...LEADING_FLAGS, ...Object.keys(command?.flags ?? {}), ...flagRows().map(([usage]) => usage)];
  return own(aritiesOf(usages), long) ?? takeNodeFlag([flag, "value"]).endsWith("=value");
}

/** `before` are the words between `offhand` and the one that is being typed. */
export async function complete(before: string[], typed: string, tasks: () => Promise<string[]>): Promise<Completion> {
  let name: string | undefined;
  let open: string | undefined;
  const operands: string[] = [];
  for (const word of before) {
    if (open === "--command") name = word;
    if (open) open = undefined;
    else if (word.startsWith("-") && word !== "-") open = takesValue(word, commandNamed(name ?? "")) ? word : undefined;
    else if (name === undefined && operands.length === 0 && (word === "run" || commandNamed(word))) name = word;
    else operands.push(word);
  }
  const command = commandNamed(name ?? "");
  const isOthers = operands.length > 0 && (!command || command.passesArguments);
  if (isOthers) return FILES;
  if (open) return own(VALUES, open) ? only(VALUES[open] as string[]) : FILES;
  if (typed.startsWith("-")) return typed.includes("=") ? FILES : only(flagNamesOf(command));
  const names = ["run", ...Object.keys(COMMANDS)];
  if (name === undefined) return { words: names, hasFiles: true };
  if (name === "run" || name === "task") return { words: await tasks(), hasFiles: name === "run" };
  if (operands.length >= (command?.operands[1] ?? 0)) return only([]);
  if (name === "help") return only(names);
  const actions = command?.forms.flatMap(([usage]) => /^[a-z]+/.exec(usage) ?? []) ?? [];
  return actions.length > 0 ? only(actions) : FILES;
}
