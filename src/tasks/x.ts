import { existsSync } from "node:fs";
import { Module } from "node:module";
import { basename, join, sep } from "node:path";
import { isOffhandError, OffhandError, usageError } from "../base/errors.ts";
import { ancestors, isFile, realPathOf } from "../base/paths.ts";
import { SCRIPT_BINS } from "../base/tool-variables.ts";
import type { Environment } from "../base/variables.ts";
import { areaIn } from "../cache/area.ts";
import { type Bin, binsIn } from "../cache/views/bins.ts";
import type { RunScripts } from "../install/build.ts";
import type { BinPlan, LocalPackage } from "../plan/tools.ts";
import { readLinkedModules } from "../project/linked-modules.ts";
import { isPackageName, splitName } from "../specifier/parse.ts";
import {
  binFoldersAbove,
  foldersOf,
  hiddenCommandsOf,
  lastResortsOf,
  modulesAbove,
  prependPath,
  useHoisted,
} from "./environment.ts";
import { launch } from "./launch.ts";
import { linkProject } from "./linking.ts";
import { exportNpmVariables } from "./npm-variables.ts";
import type { ToolPlans } from "./plans.ts";
import { findCommand } from "./processes.ts";

const isCommandName = (word: string): boolean => /^\w[\w.+-]*$/.test(word);

/** The command of the package's own name, or its only one. */
function mainBinOf(name: string, id: string, bins: Bin[]): Bin {
  const files = new Set(bins.map(([, file]) => file));
  const main = bins.find(([command]) => command === basename(name)) ?? (files.size === 1 ? bins[0] : undefined);
  if (main) return main;
  if (!bins[0])
    throw new OffhandError(
      "not-found",
      `${id} has no command to run`,
      "If another package has the command, name that with --package.",
    );
  const commands = bins.map(([command]) => command).join(", ");
  throw usageError(
    `${id} has several commands: ${commands}`,
    `Choose one, as in \`offhand x --package ${name} ${bins[0][0]}\`.`,
  );
}

/** A command may go by the name that it was started under, so it gets its link in one of the folders where it has one. */
function pathOfBin([command, file]: Bin, folders: string[]): string {
  const link = findCommand(command, folders);
  return link && realPathOf(link) === realPathOf(file) ? link : file;
}

/** Whether the project's node_modules would have the command, without writing it. */
async function plansCommand(plans: ToolPlans, local: LocalPackage, word: string): Promise<boolean> {
  try {
    const { commands, hidden } = await plans.commands(local.root);
    const visible = ancestors(local.folder).map((above) => join(above, "node_modules", ".bin", word));
    return [...visible, ...hiddenCommandsOf(local, hidden).map((bin) => join(bin, word))].some((path) =>
      commands.includes(path),
    );
  } catch (error) {
    if (!isOffhandError(error)) throw error;
    const wayOut = `Until then offhand cannot tell whether ${word} is the project's own. For the registry's, write ${word}@latest.`;
    throw new OffhandError(error.reason, error.message, wayOut);
  }
}

const installedFolder = (from: string, name: string): string | undefined =>
  modulesAbove(from)
    .map((modules) => join(modules, name))
    .find(existsSync);

/** Runs the package's own command, a dependency's, or that of a package which it declares. Returns whether it has one. */
export async function runFromProject(
  plans: ToolPlans,
  local: LocalPackage,
  word: string,
  args: string[],
): Promise<boolean> {
  const { folder, root, needs } = local;
  const top = readLinkedModules(join(root, "node_modules"));
  const ownFile = local.bins.find(([command]) => command === word)?.[1];
  const isProvided = async (): Promise<boolean> =>
    needs.includes(word) || (isCommandName(word) && plansCommand(plans, local, word));
  // Another package's command must not cost the project a node_modules.
  const links = top && (top.record || (local.hasDependencies && (ownFile || (await isProvided()))));
  const linking = links ? await linkProject(plans, local) : undefined;
  const hidden = linking?.state.hidden;
  const bins = [...binFoldersAbove(folder), ...hiddenCommandsOf(local, hidden)];

  const installed = needs.includes(word) ? installedFolder(folder, word) : undefined;
  const file =
    (ownFile && isFile(ownFile) && ownFile) ||
    (isCommandName(word) && findCommand(word, bins)) ||
    (installed && pathOfBin(mainBinOf(word, word, binsIn(installed)), bins));
  if (file) {
    exportNpmVariables("exec", local);
    useHoisted(process.env, lastResortsOf(folder, root, linking?.state));
    prependPath(process.env, bins);
    await launch(file, args, linking?.state.unbuilt);
    return true;
  }
  if (ownFile) {
    const wayOut = `Build it first. For the registry's package of that name, write ${word}@latest.`;
    throw new OffhandError("not-found", `${word} is the project's own command, but ${ownFile} does not exist`, wayOut);
  }
  const isPartial =
    (!linking || linking.isProduction) && (!top || top.record) && needs.some((name) => !installedFolder(folder, name));
  if (!isPartial || !(await isProvided())) return false;
  const wayOut = linking
    ? "Run `offhand link` without --production."
    : "Run your package manager's install, or remove that folder.";
  throw new OffhandError(
    "not-found",
    `${word} belongs to the project's dependencies, but ${join(root, "node_modules")} lacks it`,
    wayOut,
  );
}

/** Gives the file of a command, and sets `env` up for it. Without a `command`, it is the first package's own. */
export async function fetchTool(
  plans: ToolPlans,
  specs: string[],
  command: string | undefined,
  env: Environment,
  runScripts?: RunScripts,
): Promise<{ file: string; plan: BinPlan }> {
  const invalid = specs.find((spec) => !isPackageName(splitName(spec)[0]) || /[:/]/.test(splitName(spec)[1] ?? ""));
  if (invalid !== undefined)
    throw new OffhandError(
      "specifier",
      `${JSON.stringify(invalid)} is not a package of a registry`,
      "Write name or name@range. List any other source in package.json.",
    );
  const plan = await plans.bins(specs, runScripts);
  const { packages, hoisted } = plan;
  const [first] = packages;
  if (!first) throw usageError("offhand is not a package that it can fetch");
  useHoisted(env, [hoisted]);
  const binFolder = join(hoisted, ".bin");
  prependPath(env, [binFolder, ...binFoldersAbove(process.cwd())]);
  const bins = packages.flatMap((one) => one.bins);
  const bin =
    command === undefined ? mainBinOf(first.name, first.id, first.bins) : bins.find(([name]) => name === command);
  const file = bin
    ? pathOfBin(bin, [binFolder])
    : command && findCommand(command, command.includes(sep) ? ["."] : foldersOf(env.PATH));
  if (!file) {
    const known = bins.length > 0 ? `Its commands: ${bins.map(([name]) => name).join(", ")}.` : "It has no commands.";
    throw new OffhandError(
      "not-found",
      `there is no command ${command} in ${packages.map(({ id }) => id).join(" or ")}`,
      known,
    );
  }
  return { file, plan };
}

export async function runFromPackages(
  plans: ToolPlans,
  specs: string[],
  command: string | undefined,
  args: string[],
): Promise<void> {
  const { file, plan } = await fetchTool(plans, specs, command, process.env);
  // Code from the cache has no precise coverage.
  if (!process.env.NODE_V8_COVERAGE) Module.enableCompileCache?.(areaIn(plans.cache.writable, "code"));
  await launch(file, args, plan.unbuilt);
}

/** Whether the word means a command of the project's, and not the package of that name. */
export async function isProjectsCommand(plans: ToolPlans, word: string): Promise<boolean> {
  if (!isCommandName(word)) return false;
  const local = await plans.localPackage();
  if (local?.needs.includes(word)) return false;
  if (local?.bins.some(([command]) => command === word) || findCommand(word, binFoldersAbove(process.cwd())))
    return true;
  return local?.hasDependencies === true && plansCommand(plans, local, word);
}

export async function runTool(plans: ToolPlans, word: string, packages: string[], args: string[]): Promise<void> {
  const isOpen = packages.length === 0 && splitName(word)[1] === undefined;
  const ofScript = isOpen && isCommandName(word) && findCommand(word, foldersOf(process.env[SCRIPT_BINS]));
  if (ofScript) return launch(ofScript, args);
  const local = isOpen || packages.some((spec) => isPackageName(spec)) ? await plans.localPackage() : undefined;
  const isProjects = local && (isOpen || (packages.length > 0 && packages.every((spec) => local.needs.includes(spec))));
  if (isProjects && (await runFromProject(plans, local, word, args))) return;
  exportNpmVariables("exec", local);
  const bins = isOpen && !local && isCommandName(word) ? binFoldersAbove(process.cwd()) : [];
  const installed = findCommand(word, bins);
  if (installed) {
    prependPath(process.env, bins);
    return launch(installed, args);
  }
  await (packages.length > 0
    ? runFromPackages(plans, packages, word, args)
    : runFromPackages(plans, [word], undefined, args));
}
