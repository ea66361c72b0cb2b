// `offhand --sandbox x <command>`.

import { usageError } from "../base/errors.ts";
import { HOISTED_HOOK } from "../tasks/environment.ts";
import { commandLineOf } from "../tasks/launch.ts";
import { ToolPlans } from "../tasks/plans.ts";
import { fetchTool, isProjectsCommand } from "../tasks/x.ts";
import { findBubblewrap } from "./bubblewrap.ts";
import { confinedBuilds } from "./builds.ts";
import { confinementOf, runAndEnd, withViews } from "./confinement.ts";
import { checkGrants, grantsOf } from "./grants.ts";
import { variablesFor } from "./system.ts";

export async function runTool(word: string, packages: string[], flags: string[], args: string[]): Promise<never> {
  findBubblewrap();
  const [grants, plans, cwd] = [grantsOf(flags), new ToolPlans(), process.cwd()];
  checkGrants(grants, [cwd], plans.cache.roots);
  if (packages.length === 0 && (await isProjectsCommand(plans, word)))
    throw usageError(
      `${word} is a command of this project, and the sandbox runs only a registry's packages`,
      `Name its package, as in \`offhand --sandbox x --package <name> ${word}\`.`,
    );
  const env = variablesFor(grants.variables);
  const [specs, command] = packages.length > 0 ? [packages, word] : [[word], undefined];
  const { file, plan } = await fetchTool(plans, specs, command, env, confinedBuilds(grants.hasNetwork));
  const words = commandLineOf(file, ["--preload", HOISTED_HOOK]);
  const confinement = confinementOf(grants, plans.cache.roots, cwd, [], words.length > 1 ? [words[0]] : []);
  const views = plan.views.map(({ view }) => view);
  return runAndEnd(withViews({ ...confinement, env }, plans.cache, views), [...words, ...args], plans.cache, {
    args,
    sources: () => [],
  });
}
