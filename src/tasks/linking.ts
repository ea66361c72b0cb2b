// Brings a project's node_modules folders up to date, unless they are a package manager's.
import { lstatSync } from "node:fs";
import { join } from "node:path";
import { counted } from "../base/text.ts";
import { noteLinkedProject } from "../cache/linked-projects.ts";
import { linkFolder } from "../install/link-folder.ts";
import { type LinkPlan, type LocalPackage, pathsOf } from "../plan/tools.ts";
import { type LinkedModules, readLinkedModules } from "../project/linked-modules.ts";
import { type ToolPlans, tell } from "./plans.ts";

export interface Linking {
  plan: LinkPlan;
  isProduction: boolean;
  hasChanged: boolean;
  /** Whether this run wrote the project's first link. */
  isNew: boolean;
}

const OWN_INSTALL_SCRIPTS = ["preinstall", "install", "postinstall"];

/** Nothing where the folder is somebody else's. A link in its place is, wherever it leads. */
export const ownModules = (modules: string): LinkedModules | undefined =>
  lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink() ? undefined : readLinkedModules(modules);

/** Without `production`, the folders stay of the kind that they are. Gives nothing where a manager has installed. */
export async function linkProject(
  plans: ToolPlans,
  local: LocalPackage,
  production?: boolean,
): Promise<Linking | undefined> {
  const top = ownModules(join(local.root, "node_modules"));
  if (!top) return undefined;
  const isProduction = production ?? top.record?.isProduction ?? false;
  const plan = await plans.links(local.root, isProduction);
  let hasChanged = false;
  // Planning may have taken minutes, so each folder is read afresh.
  for (const [index, wanted] of plan.folders.entries()) {
    const present = ownModules(wanted.modules);
    if (!present && index === 0) return undefined;
    if (!present)
      tell(`${wanted.modules} is a package manager's, so it is left as it is. Remove it to have it linked.`, "warning");
    // The root's record also says what kind the members' folders are.
    const isNeeded =
      wanted.links.length > 0 || present?.record || (index === 0 && (isProduction || plan.folders.length > 1));
    if (present && isNeeded && (await linkFolder(wanted, present, isProduction))) hasChanged = true;
  }
  const links = plan.folders.flatMap(({ modules, links }) => links.map(([name]) => join(modules, name)));
  noteLinkedProject(plans.cache, local.root, { links, paths: pathsOf(plan) });
  const linking = { plan, isProduction, hasChanged, isNew: hasChanged && !top.record };
  if (linking.isNew) announce(linking, local);
  return linking;
}

export function describeLinks({ plan, isProduction }: Linking): string {
  const packages = counted(
    plan.views.filter(({ entry }) => entry).length,
    isProduction ? "production package" : "package",
  );
  return `links to ${packages} in the cache`;
}

function announce(linking: Linking, { root, scripts }: LocalPackage): void {
  tell(`created ${join(root, "node_modules")}, with ${describeLinks(linking)}`);
  const unbuilt = [...new Set(linking.plan.unbuilt.map(({ name }) => name))].sort();
  if (unbuilt.length > 0)
    tell(
      `did not run the install scripts of ${unbuilt.join(", ")}. If one is needed, list it in trustedDependencies or run with --trust.`,
    );
  for (const name of OWN_INSTALL_SCRIPTS)
    if (Object.hasOwn(scripts, name) && scripts[name] !== "patch-package")
      tell(`did not run the project's own ${name} script. \`offhand task ${name}\` does.`);
}
