import { join } from "node:path";
import { OffhandError } from "../base/errors.ts";
import { linkProject } from "./linking.ts";
import { ToolPlans, tell } from "./plans.ts";

export const noPackage = (): OffhandError =>
  new OffhandError(
    "input",
    `there is no package.json in ${process.cwd()} or above it`,
    "Run this command inside a project.",
  );

/** Links the project that the working directory belongs to. */
export async function linkHere(isProduction: boolean): Promise<void> {
  const plans = new ToolPlans();
  const local = await plans.localPackage();
  if (!local) throw noPackage();
  const modules = join(local.root, "node_modules");
  const linking = await linkProject(plans, local, isProduction);
  if (!linking) return tell(`${modules} is a package manager's, so it is left as it is. Remove it to have it linked.`);
  if (!linking.change)
    tell(local.hasDependencies ? `${modules} is up to date` : `${local.file} has no dependencies to link`);
}
