import { readFileSync } from "node:fs";
import { editableText } from "../../base/editable-text.ts";
import { brokenFile, OffhandError } from "../../base/errors.ts";
import { rewriteFile } from "../../base/rewrite.ts";
import { extendingLocks, renewingLocks } from "../../planner/sources/locks.ts";
import { formatScriptLock, type ScriptLock, type ScriptLockData } from "../../project/lockfiles/script.ts";
import type { Project } from "../../project/project.ts";
import { findBlock } from "../../project/script-blocks.ts";
import { findScript } from "../find-script.ts";
import type { CommandFlags } from "../flags.ts";
import { usageError } from "../flags.ts";
import { counted, print } from "../print.ts";
import { checkFailures, checkNothingSkipped, checkScan, inspect } from "./inspect.ts";
import { lockDataOf, movesBetween, staleness } from "./lock-data.ts";

/** The file's bytes with the block put in. */
function withLock(bytes: Buffer, data: ScriptLockData, file: string): Buffer {
  const { text, save } = editableText(bytes);
  const newline = /\r?\n/.exec(text.replace(/^#!.*\n(?=.*\r\n)/, ""))?.[0] ?? "\n";
  const block = formatScriptLock(data, newline);
  const old = findBlock(text, "lock", file);
  const gap = text === "" ? "" : text.endsWith("\n") ? newline : newline + newline;
  const changed = old ? text.slice(0, old.start) + block + text.slice(old.end) : text + gap + block + newline;
  return save(changed);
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

async function lock(written: string, flags: CommandFlags): Promise<string[]> {
  const context = findScript(written);
  const file = context.script as string;
  if (file.endsWith(".json")) throw usageError(`${file} is not a script`, "Lock the script that imports the packages.");
  const isUpdate = flags.has("--update");
  if (isUpdate) Object.assign(context.env, { OFFHAND_PREFER_LATEST: "1", OFFHAND_PREFER_OFFLINE: "" });
  const locks = isUpdate ? renewingLocks : extendingLocks;
  // A lock is for other machines, which have none of this one's node_modules.
  const options = { locks, ignoresNodeModules: true, isForAllPlatforms: true, requiresRegistry: isUpdate };
  return inspect(context, options, async (stages) => {
    const { project, reporter } = stages;
    const bytes = readFileSync(file);
    const previous = previousLock(project, isUpdate);
    const scan = await stages.scanScript();
    checkScan(scan, reporter);
    const imports = await stages.findSources(scan.imports);
    checkFailures(
      imports.flatMap((item) => (item.source.type === "failure" ? [[item, item.source.failure] as const] : [])),
      reporter,
    );
    const reasons = staleness(project, previous, imports);
    if (reasons.length === 0 && !isUpdate) return [`${written} is locked and up to date`];
    if (flags.has("--check"))
      throw new OffhandError(
        "not-allowed",
        `the lock of ${written} is stale: ${reasons.join("; ")}`,
        `Run \`offhand lock ${written}\`.`,
      );

    const { nodes, failures } = await stages.resolve(imports);
    checkFailures(failures, reporter);
    checkNothingSkipped(stages.skipped);
    const data = lockDataOf(project, nodes, imports);
    const locked = withLock(bytes, data, file);
    if (locked.equals(bytes)) return [`${written} is locked and up to date`];
    if (!readFileSync(file).equals(bytes))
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

export async function lockCommand(scripts: string[], flags: CommandFlags): Promise<void> {
  if (flags.has("--check") && flags.has("--update"))
    throw usageError("--check and --update contradict each other", "Keep one of them.");
  for (const script of scripts) print((await lock(script, flags)).join("\n"));
}
