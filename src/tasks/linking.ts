// Brings a project's node_modules folders up to date, unless they are a package manager's.
import { chmodSync, existsSync, lstatSync } from "node:fs";
import { join } from "node:path";
import { isOffhandError } from "../base/errors.ts";
import { isInside, statOf } from "../base/paths.ts";
import { counted } from "../base/text.ts";
import { BUILDING } from "../base/tool-variables.ts";
import { hashOfContent, type Linking, type LocalPackage } from "../plan/tools.ts";
import { linkItem, readLinkedModules, type TreeRecord, type TreeState } from "../project/linked-modules.ts";
import { type ToolPlans, tell } from "./plans.ts";

const OWN_INSTALL_SCRIPTS = ["preinstall", "install", "postinstall"];

function isWhole(root: string, top: TreeRecord): boolean {
  const hasItems = (modules: string, record: TreeRecord | undefined): boolean =>
    record !== undefined &&
    [...record.items].every(([path, signature]) =>
      signature.startsWith(linkItem(""))
        ? lstatSync(join(modules, path), { throwIfNoEntry: false })
        : existsSync(`${modules}/${path}`),
    );
  const members = top.members.map((member) => join(root, member));
  return (
    hasItems(join(root, "node_modules"), top) &&
    members.every((modules) => hasItems(modules, readLinkedModules(modules)?.record))
  );
}

const hasSameFiles = (root: string, { contents }: TreeState): boolean =>
  Object.entries(contents).every(([path, hash]) => hashOfContent(join(root, path)) === hash);

/** A member's command may have been built since the last run, without its run bit. */
function makeRunnable(file: string): void {
  const mode = statOf(file)?.mode;
  try {
    if (mode !== undefined && (mode & 0o100) === 0) chmodSync(file, mode | 0o111);
  } catch {
    // The shell says so when it is run.
  }
}

async function update(
  plans: ToolPlans,
  root: string,
  record: TreeRecord | undefined,
  production: boolean | undefined,
): Promise<Linking | undefined> {
  const isProduction = production ?? record?.isProduction ?? false;
  const state = record?.isProduction === isProduction && isWhole(root, record) ? record.state : undefined;
  if (state && (plans.isCurrent(root, state) || (plans.isNested && hasSameFiles(root, state))))
    return { state, isProduction };
  try {
    return await plans.link(root, isProduction);
  } catch (error) {
    // As in an image, whose cache is gone and whose paths have changed.
    const isOutOfReach = isOffhandError(error) && /^(network|cache)$/.test(error.reason);
    if (!isOutOfReach || !state || !hasSameFiles(root, state)) throw error;
    tell(
      `using ${join(root, "node_modules")} as it is, since it cannot be checked: ${error.message.split("\n")[0]}`,
      "warning",
    );
    return { state, isProduction };
  }
}

/** Without `production`, the folders stay of the kind that they are. Gives nothing where a manager has installed. */
export async function linkProject(
  plans: ToolPlans,
  local: LocalPackage,
  production?: boolean,
): Promise<Linking | undefined> {
  const { root } = local;
  const modules = join(root, "node_modules");
  const top = readLinkedModules(modules);
  // An install script would wait for the very run that it is part of.
  if (!top || isInside(modules, process.env[BUILDING] ?? "")) return undefined;
  const linking = await update(plans, root, top.record, production);
  if (!linking) return undefined;
  plans.warn(linking.state.warnings);
  for (const file of linking.state.ownCommands) makeRunnable(join(root, file));
  if (linking.change) announce(linking, local, top.record?.state?.unbuilt ?? []);
  return linking;
}

function announce(
  { state, change, isProduction }: Linking,
  { root, scripts }: LocalPackage,
  knownUnbuilt: string[],
): void {
  const packages = counted(state.packages, isProduction ? "production package" : "package");
  tell(`${change} ${join(root, "node_modules")}, with ${packages}`);
  const unbuilt = state.unbuilt.filter((name) => !knownUnbuilt.includes(name));
  if (unbuilt.length > 0)
    tell(
      `did not run the install scripts of ${unbuilt.join(", ")}. If one is needed, list it in trustedDependencies or run with --trust.`,
    );
  for (const name of change === "created" ? OWN_INSTALL_SCRIPTS : [])
    if (Object.hasOwn(scripts, name) && scripts[name] !== "patch-package")
      tell(`did not run the project's own ${name} script. \`offhand task ${name}\` does.`);
}
