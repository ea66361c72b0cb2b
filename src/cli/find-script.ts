import { resolve } from "node:path";
import { usageError } from "../base/errors.ts";
import { didYouMean } from "../base/nearest.ts";
import { isFile, realPathOf, statOf } from "../base/paths.ts";
import { isWebAddress } from "../base/text.ts";
import { contextFor } from "../plan/context.ts";
import type { RunContext } from "../plan/plan.ts";
import { findSourceFile } from "../specifier/files.ts";
import { nearestFile } from "./suggestions.ts";

/** As Node does, it takes a folder for its package's main file. */
function mainOf(folder: string): string | undefined {
  try {
    return statOf(folder)?.isDirectory() ? require.resolve(folder) : undefined;
  } catch {
    return undefined;
  }
}

export function scriptAt(path: string): string | undefined {
  return isFile(path) ? path : (mainOf(path) ?? findSourceFile(path, isFile));
}

/** `meant` gives what the word may be a mistake for. */
export function findScript(written: string, meant: (word: string) => string | undefined = nearestFile): RunContext {
  if (isWebAddress(written))
    throw usageError("this command writes beside the script, so it cannot take a URL", "Download the script first.");
  const path = resolve(written);
  const found = scriptAt(path);
  if (found) return contextFor(realPathOf(found));
  const suggestion = meant(written);
  if (statOf(path)?.isDirectory() && !suggestion)
    throw usageError(`there is no script ${path}: it is a folder with no main file`, "Name a file in it.");
  throw usageError(
    `there is no script ${path}`,
    `${didYouMean(suggestion)}Check the path, or run \`offhand --help\` for the commands.`,
  );
}

/** One that can stand in the way of a command or a task. A data file cannot. */
export function programAt(path: string): string | undefined {
  const found = scriptAt(path);
  return found?.endsWith(".json") ? undefined : found;
}
