// What a word on the command line may be a mistake for.

import { basename, dirname, extname, join, resolve } from "node:path";
import { fieldsOf, own } from "../base/data.ts";
import { type OffhandError, usageError } from "../base/errors.ts";
import { didYouMean, nearest } from "../base/nearest.ts";
import { shellWord } from "../base/shell-word.ts";
import { listFolder } from "../base/stamps.ts";
import { packageJsonIn } from "../cache/packages/package-json.ts";
import { isSourceFile } from "../specifier/extensions.ts";
import { flagNamesOf } from "./flags.ts";
import type { Command } from "./table.ts";
import { COMMANDS, NODE_FLAGS, SYNONYMS } from "./table.ts";

export function nearestFile(written: string): string | undefined {
  const name = nearest(basename(written), listFolder(dirname(resolve(written))).filter(isSourceFile));
  return name && join(dirname(written), name);
}

function nearestCommand(word: string): string | undefined {
  const name = own(SYNONYMS, word) ?? nearest(word, ["run", ...Object.keys(COMMANDS)]);
  return name && `offhand ${name}`;
}

/** For the first word, which may be meant as a task, a command or a script. */
export function nearestStart(word: string): string | undefined {
  if (Object.hasOwn(fieldsOf(packageJsonIn(".").scripts), word)) return `offhand task ${shellWord(word)}`;
  return (extname(word) ? undefined : nearestCommand(word)) ?? nearestFile(word);
}

export const noSuchCommand = (word: string): OffhandError =>
  usageError(
    `there is no command ${word}`,
    `${didYouMean(nearestCommand(word))}Run \`offhand --help\` for the commands.`,
  );

/** A flag of Node's is no mistake for one of ours. */
export function nearestFlag(flag: string, command?: Command): string | undefined {
  const known = flagNamesOf(command);
  if (command)
    return NODE_FLAGS.includes(flag)
      ? undefined
      : (nearest(flag, known) ?? known.find((one) => flag.startsWith(one) || one.startsWith(`-${flag}`)));
  return nearest(flag, [...known, ...process.allowedNodeEnvironmentFlags]);
}
