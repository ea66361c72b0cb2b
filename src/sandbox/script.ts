// `offhand --sandbox <script>`.

import { join } from "node:path";
import { isFile } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { codeNameOf } from "../base/startup/load-bundle.ts";
import { readText } from "../base/text.ts";
import { areaIn } from "../cache/area.ts";
import { argumentsFor, thisRuntime } from "../hooks/children/handover.ts";
import { replaceProcess } from "../hooks/children/replace-process.ts";
import { describeContext, INHERITED } from "../plan/context.ts";
import type { FoundRuntime, RunContext } from "../plan/plan.ts";
import { NO_SHEBANG_FLAGS } from "../plan/plan.ts";
import { findBubblewrap } from "./bubblewrap.ts";
import { confinedBuilds } from "./builds.ts";
import { confinementOf, runAndEnd, withViews } from "./confinement.ts";
import type { Grants } from "./grants.ts";
import { checkGrants, grantedPaths } from "./grants.ts";
import { ownFilesOf } from "./own-files.ts";
import { planOutside } from "./planning.ts";

/** What a second runtime needs to go on. */
export interface Request {
  place: Omit<RunContext, "env">;
  grants: Grants;
  nodeFlags: string[];
}

/** A plan is for one runtime, so that one plans too. Bun would load the .env and bunfig.toml of the folder that it starts in. */
function planOn({ name, file }: FoundRuntime, request: Request, args: string[]): Promise<never> {
  process.chdir(__dirname);
  const words = [
    ...(name === "bun" ? ["--no-install"] : []),
    join(__dirname, "sandbox-runtime.cjs"),
    JSON.stringify(request),
    ...args,
  ];
  return replaceProcess(file, words, process.env, request.place.cacheRoot);
}

export async function runScript(
  given: RunContext,
  grants: Grants,
  nodeFlags: string[],
  args: string[],
): Promise<never> {
  findBubblewrap();
  const { plan, cache, views, seal } = await planOutside(given, confinedBuilds(grants.hasNetwork));
  const { env: _env, ...place } = given;
  if (plan.runtime) return planOn(plan.runtime, { place, grants, nodeFlags }, args);
  const { script = "", home, cwd, cacheRoot } = given;
  checkGrants(grants, [home, cwd], cache.roots);
  const own = ownFilesOf(plan, given, grantedPaths(grants));
  const context = { ...given, sealed: seal() };
  const code = listFolder(areaIn(cacheRoot, "code")).filter((name) =>
    name.startsWith(codeNameOf(__dirname, "core.cjs")),
  );
  const ofCache = [context.sealed, ...code.map((name) => join(areaIn(cacheRoot, "code"), name))];
  const confinement = withViews(confinementOf(grants, cache.roots, cwd, own, ofCache), cache, views);
  // A child with blocks of its own would ask the default registry, since the user's settings are not there.
  const env = { ...confinement.env, OFFHAND_CACHE_DIR: cacheRoot, OFFHAND_OFFLINE: "1" };
  const { shebang = NO_SHEBANG_FLAGS } = plan;
  const handover = { ...shebang, runtime: thisRuntime(), nodeFlags: [...shebang.nodeFlags, ...nodeFlags] };
  return runAndEnd(
    { ...confinement, env: { ...env, [INHERITED]: describeContext({ ...context, env }, true) }, innerEnv: shebang.env },
    [process.execPath, ...argumentsFor(handover, context, [script, ...args])],
    cache,
    { args: [...args, ...shebang.nodeFlags], sources: () => Object.keys(plan.files).filter(isFile).map(readText) },
  );
}
