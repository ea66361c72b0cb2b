// The shim for `npm run` and its like inside a task, so that a script runs where its manager is not installed.
import { join } from "node:path";
import { own } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { isInside } from "../base/paths.ts";
import { readLinkedModules } from "../project/linked-modules.ts";
import { readWorkspaceCall, runInMembers } from "./berry-workspaces.ts";
import { foldersOf } from "./environment.ts";
import { readManagerCall, SHIMS } from "./manager-words.ts";
import { ToolPlans, tell } from "./plans.ts";
import { endAs, findCommand, runProgram } from "./processes.ts";
import { runTask } from "./task.ts";
import { runFromPackages, runFromProject, runTool } from "./x.ts";

/** The last major versions that run on every Node which offhand does, and need no install script. */
const FETCHED: Record<string, string> = { npm: "npm@10", npx: "npm@10", pnpm: "pnpm@10", yarn: "yarn@1" };

async function runManager(plans: ToolPlans, manager: string, words: string[], declared = ""): Promise<void> {
  // pnpm would otherwise install over the links before it runs anything.
  process.env.pnpm_config_verify_deps_before_run = "false";
  const installed = findCommand(
    manager,
    foldersOf(process.env.PATH).filter((folder) => !isInside(SHIMS, folder)),
  );
  if (installed) return endAs(await runProgram(installed, words));
  const usual = own(FETCHED, manager);
  const [, name, version, major] = /^(\w+)@((\d+)[^+]*)/.exec(declared) ?? [];
  const isDeclared = name === manager;
  if (!usual || (isDeclared && name === "yarn" && major !== "1"))
    throw new OffhandError(
      "not-found",
      `\`${manager} ${words.join(" ")}\` needs ${manager} itself, which is not on PATH`,
      `Install ${isDeclared ? declared : manager}.`,
    );
  await runFromPackages(plans, [isDeclared ? `${name}@${version}` : usual], manager, words);
}

async function answerPatchPackage(plans: ToolPlans, words: string[]): Promise<void> {
  if (words.every((word) => /^--error-on-(fail|warn)$/.test(word)))
    return tell("patch-package has nothing to do: the linked packages have the patches in patches/");
  const local = await plans.localPackage();
  if (local && readLinkedModules(join(local.root, "node_modules"))?.record?.state?.hasHardLinks)
    throw new OffhandError(
      "not-allowed",
      `\`patch-package ${words.join(" ")}\` would change offhand's cache, to which the project's files may be hard links`,
      "Set package-import-method=copy in .npmrc.",
    );
  await runTool(plans, "patch-package", [], words);
}

export async function answerManagerCall(manager: string, words: string[]): Promise<void> {
  if (manager === "run") return answerManagerCall("yarn", ["run", ...words]);
  if (manager === "yarn" && words[0] === "node") return endAs(await runProgram(process.execPath, words.slice(1)));
  const plans = new ToolPlans(true);
  if (manager === "patch-package") return answerPatchPackage(plans, words);
  const local = await plans.localPackage();
  const { members = [], folder = "" } = (manager === "yarn" && local) || {};
  const inMembers = readWorkspaceCall(words, members, folder, process.env.npm_lifecycle_event);
  if (inMembers) return runInMembers(inMembers);
  const request = readManagerCall(manager, words);
  if (request) {
    const { runs, name, args, isSilent, mayBeAbsent, packages = [] } = request;
    if (local && runs !== "command" && own(local.scripts, name) !== undefined)
      return runTask(plans, local, name, args, isSilent);
    if (mayBeAbsent && runs !== "command") return;
    if (manager === "npx" || manager === "bunx") return runTool(plans, name, packages, args);
    if (local && runs !== "script" && (await runFromProject(plans, local, name, args))) return;
    const onPath = manager === "yarn" && runs === "command" && findCommand(name, foldersOf(process.env.PATH));
    if (onPath) return endAs(await runProgram(onPath, args));
  }
  await runManager(plans, manager, words, local?.declaredManager);
}
