// The shim for `npm run` and its like inside a task, so that a script runs where its manager is not installed.
import { own } from "../../base/data.ts";
import { OffhandError } from "../../base/errors.ts";
import { isInside } from "../../base/paths.ts";
import { runTask } from "../commands/task.ts";
import { runFromPackages, runFromProject, runTool } from "../commands/x.ts";
import { foldersOf } from "./environment.ts";
import { readManagerCall, SHIMS } from "./manager-words.ts";
import { ToolPlans } from "./plans.ts";
import { endAs, findCommand, runProgram } from "./processes.ts";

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

export async function answerManagerCall(manager: string, words: string[]): Promise<void> {
  const plans = new ToolPlans();
  const local = await plans.localPackage();
  const request = readManagerCall(manager, words);
  if (request) {
    const { runs, name, args, isSilent } = request;
    if (local && runs !== "command" && own(local.scripts, name) !== undefined)
      return runTask(plans, local, name, args, isSilent);
    if (manager === "npx" || manager === "bunx") return runTool(plans, name, [], args);
    if (local && runs !== "script" && (await runFromProject(plans, local, name, args))) return;
  }
  await runManager(plans, manager, words, local?.manager);
}
