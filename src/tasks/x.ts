import { existsSync } from "node:fs";
import { Module } from "node:module";
import { basename, dirname, join, sep } from "node:path";
import { isOffhandError, OffhandError, usageError } from "../base/errors.ts";
import { SCRIPT_BINS } from "../base/tool-variables.ts";
import { areaIn } from "../cache/area.ts";
import { type Bin, binsIn } from "../cache/views/bins.ts";
import type { LinkPlan, LocalPackage } from "../plan/tools.ts";
import { isPackageName, splitName } from "../specifier/parse.ts";
import { binFoldersAbove, foldersOf, modulesAbove, modulesOfProject, prependPath, useHoisted } from "./environment.ts";
import { launch } from "./launch.ts";
import { linkProject, ownModules } from "./linking.ts";
import type { ToolPlans } from "./plans.ts";
import { findCommand } from "./processes.ts";

const isCommandName = (word: string): boolean => /^\w[\w.+-]*$/.test(word);

/** The command of the package's own name, or its only one. */
function mainBinOf(name: string, id: string, bins: Bin[]): string {
  const files = new Set(bins.map(([, file]) => file));
  const [, file] =
    bins.find(([command]) => command === basename(name)) ?? (files.size === 1 ? bins[0] : undefined) ?? [];
  if (file) return file;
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

/** What the project's links would hold, without writing them. */
async function plannedLinks(plans: ToolPlans, { root }: LocalPackage, word: string): Promise<LinkPlan> {
  try {
    return await plans.links(root, false);
  } catch (error) {
    if (!isOffhandError(error)) throw error;
    const wayOut = `Until then offhand cannot tell whether ${word} is the project's own. For the registry's, write ${word}@latest.`;
    throw new OffhandError(error.reason, error.message, wayOut);
  }
}

function providesCommand({ folders, hoisted }: LinkPlan, { folder, root }: LocalPackage, command: string): boolean {
  const visible = modulesOfProject(folder, root, hoisted);
  return (
    folders.some(({ modules, bins }) => visible.includes(modules) && bins.some(([name]) => name === command)) ||
    findCommand(command, [join(hoisted, ".bin")]) !== undefined
  );
}

const installedFolder = (from: string, name: string): string | undefined =>
  modulesAbove(from)
    .map((modules) => join(modules, name))
    .find(existsSync);

/** Runs the project's command, or that of a package which it declares. Returns whether it has one. */
export async function runFromProject(
  plans: ToolPlans,
  local: LocalPackage,
  word: string,
  args: string[],
): Promise<boolean> {
  const { folder, root, needs } = local;
  const top = ownModules(join(root, "node_modules"));
  const isProvided = async (): Promise<boolean> =>
    needs.includes(word) ||
    (isCommandName(word) && providesCommand(await plannedLinks(plans, local, word), local, word));
  // Another package's command must not cost the project a node_modules.
  const links = top && local.hasDependencies && (top.record?.isProduction || (await isProvided()));
  const linking = links ? await linkProject(plans, local) : undefined;
  const modules = linking ? modulesOfProject(folder, root, linking.plan.hoisted) : [];
  const above = binFoldersAbove(folder).filter(
    (bin) => linking || !top?.record || dirname(dirname(bin)).length < root.length,
  );
  const bins = [...modules.map((one) => join(one, ".bin")), ...above];

  const installed = needs.includes(word) ? installedFolder(folder, word) : undefined;
  const file =
    (isCommandName(word) && findCommand(word, bins)) || (installed && mainBinOf(word, word, binsIn(installed)));
  if (file) {
    useHoisted(process.env, modules);
    prependPath(process.env, bins);
    await launch(file, args, linking?.plan.unbuilt);
    return true;
  }
  const isPartial = (!top || linking?.isProduction) && needs.some((name) => !installedFolder(folder, name));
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

/** Without a `command`, it runs the first package's own. */
export async function runFromPackages(
  plans: ToolPlans,
  specs: string[],
  command: string | undefined,
  args: string[],
): Promise<void> {
  const invalid = specs.find((spec) => !isPackageName(splitName(spec)[0]) || /[:/]/.test(splitName(spec)[1] ?? ""));
  if (invalid !== undefined)
    throw new OffhandError(
      "specifier",
      `${JSON.stringify(invalid)} is not a package of a registry`,
      "Write name or name@range. List any other source in package.json.",
    );
  const { packages, hoisted, unbuilt } = await plans.bins(specs);
  const [first] = packages;
  if (!first) throw usageError("offhand is not a package that it can fetch");
  useHoisted(process.env, [hoisted]);
  prependPath(process.env, [join(hoisted, ".bin")]);
  const bins = packages.flatMap((one) => one.bins);
  const file =
    command === undefined
      ? mainBinOf(first.name, first.id, first.bins)
      : (bins.find(([name]) => name === command)?.[1] ??
        findCommand(command, command.includes(sep) ? ["."] : foldersOf(process.env.PATH)));
  if (!file) {
    const known = bins.length > 0 ? `Its commands: ${bins.map(([name]) => name).join(", ")}.` : "It has no commands.";
    throw new OffhandError(
      "not-found",
      `there is no command ${command} in ${packages.map(({ id }) => id).join(" or ")}`,
      known,
    );
  }
  // Code from the cache has no precise coverage.
  if (!process.env.NODE_V8_COVERAGE) Module.enableCompileCache?.(areaIn(plans.cache.writable, "code"));
  await launch(file, args, unbuilt);
}

export async function runTool(plans: ToolPlans, word: string, packages: string[], args: string[]): Promise<void> {
  const isOpen = packages.length === 0 && splitName(word)[1] === undefined;
  const ofScript = isOpen && isCommandName(word) && findCommand(word, foldersOf(process.env[SCRIPT_BINS]));
  if (ofScript) return launch(ofScript, args);
  const local = isOpen || packages.some((spec) => isPackageName(spec)) ? await plans.localPackage() : undefined;
  const isProjects = local && (isOpen || (packages.length > 0 && packages.every((spec) => local.needs.includes(spec))));
  if (isProjects && (await runFromProject(plans, local, word, args))) return;
  await (packages.length > 0
    ? runFromPackages(plans, packages, word, args)
    : runFromPackages(plans, [word], undefined, args));
}
