import { brokenFile, OffhandError, usageError } from "../base/errors.ts";
import { rewriteFile } from "../base/rewrite.ts";
import { counted, readBytes } from "../base/text.ts";
import type { RunContext } from "../plan/plan.ts";
import { checkFailures, checkNothingSkipped, checkScan } from "../planner/checks.ts";
import { keepingLocks, renewingLocks, type Warn } from "../planner/sources/locks.ts";
import { inspect } from "../planner/stages/with-stages.ts";
import { formatScriptLock, type ScriptLock, type ScriptLockData } from "../project/lockfiles/script.ts";
import type { Project } from "../project/project.ts";
import { findBlock } from "../project/script-blocks.ts";
import { lockedVersions } from "../resolve/locked.ts";
import { checkSameBytes, lockDataOf, movesBetween, staleness } from "./lock-data.ts";
import { editText, newlineOf } from "./text.ts";

function withLock(text: string, data: ScriptLockData, file: string): string {
  const newline = newlineOf(text);
  const block = formatScriptLock(data, newline);
  const old = findBlock(text, "lock", file);
  const gap = text === "" ? "" : text.endsWith("\n") ? newline : newline + newline;
  return old ? text.slice(0, old.start) + block + text.slice(old.end) : text + gap + block + newline;
}

/** `--update` also replaces a block that cannot be read. */
function previousLock(project: Project, isUpdate: boolean): ScriptLock | undefined {
  try {
    return project.scriptLock;
  } catch (error) {
    if (isUpdate) return undefined;
    throw error;
  }
}

interface LockOptions {
  isCheck?: boolean;
  isUpdate?: boolean;
  /** The packages that an update moves. Without any, it moves all. */
  only?: string[];
}

function checkLocked(names: string[], lock: ScriptLock | undefined, written: string): void {
  const missing = names.find((name) => !lock || lockedVersions(lock, name).length === 0);
  if (missing === undefined) return;
  if (!lock) throw usageError(`${written} has no lock block`, `Run \`offhand lock ${written}\` first.`);
  throw usageError(
    `the lock of ${written} has no package ${missing}`,
    "Give a name from `offhand tree`, without its version.",
  );
}

/** `written` is the script as the user named it. Gives lines that say what was done. */
export async function lockScript(
  context: RunContext,
  written: string,
  { isCheck, isUpdate = false, only = [] }: LockOptions = {},
): Promise<string[]> {
  const file = context.script as string;
  if (file.endsWith(".json")) throw usageError(`${file} is not a script`, "Lock the script that imports the packages.");
  const movesAll = isUpdate && only.length === 0;
  const locks = movesAll ? renewingLocks : (project: Project, warn: Warn) => keepingLocks(project, warn, only);
  // A lock is for other machines, which have none of this one's node_modules.
  const options = { locks, ignoresNodeModules: true, isForAllPlatforms: true, renews: isUpdate };
  return inspect(context, options, async ({ project, reporter, skipped, scanning, resolving }) => {
    const bytes = readBytes(file);
    const previous = previousLock(project, movesAll);
    checkLocked(only, previous, written);
    const scan = await scanning.scanScript();
    checkScan(scan, reporter);
    const imports = await resolving.findSources(scan.imports);
    checkFailures(
      imports.flatMap((item) => (item.source.type === "failure" ? [[item, item.source.failure] as const] : [])),
      reporter,
    );
    const reasons = staleness(project, previous, imports);
    if (reasons.length === 0 && !isUpdate) return [`${written} is locked and up to date`];
    if (isCheck)
      throw new OffhandError(
        "not-allowed",
        `the lock of ${written} is stale: ${reasons.join("; ")}`,
        `Run \`offhand lock ${written}\`.`,
      );

    const { nodes, failures } = await resolving.resolve(imports);
    checkFailures(failures, reporter);
    checkNothingSkipped(skipped);
    const data = lockDataOf(project, nodes, imports);
    if (previous && !movesAll) checkSameBytes(previous, data);
    const locked = editText(bytes, (text) => withLock(text, data, file));
    if (locked.equals(bytes)) return [`${written} is locked and up to date`];
    if (!readBytes(file).equals(bytes))
      throw brokenFile(
        file,
        undefined,
        "it changed while it was being locked, so it was left alone",
        "Run the command again.",
      );
    rewriteFile(file, locked);
    const ids = Object.keys(data.packages);
    return [
      ...(previous ? movesBetween(previous.packages.keys(), ids) : []),
      `locked ${counted(ids.length, "package")} in ${written}`,
    ];
  });
}
