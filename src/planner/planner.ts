// Makes a plan, stage by stage, and remembers it for the next run.

import type { Stamps } from "../base/stamps.ts";
import type { PlanRequest, PlanResult } from "../plan/plan.ts";
import { checkSandboxChosen } from "./checks.ts";
import { recordPlan } from "./record.ts";
import { startUpOf } from "./runtime/start-up.ts";
import { linkScriptBins } from "./script-bins.ts";
import { withoutOthersNames } from "./sources/other-resolvers.ts";
import type { StageOptions } from "./stages/with-stages.ts";
import { withStages } from "./stages/with-stages.ts";

export interface PlanOptions extends Pick<StageOptions, "runScripts"> {
  /** Gets what a plan that fails had read by then. */
  onFailure?(stamps: Stamps): void;
}

export function makePlan(request: PlanRequest, { onFailure, runScripts }: PlanOptions = {}): Promise<PlanResult> {
  const { context, target, graphs, knownFiles, key, now, hasOtherHooks } = request;
  const isStart = graphs.length === 0 && "file" in target && target.file === context.script && !target.specifier;
  let stamps: Stamps = {};
  return withStages(
    context,
    { now, hasOtherHooks, runScripts },
    async ({ project, scanning, resolving, installing, recording }) => {
      stamps = project.files.stamps;
      const scan = await (isStart ? scanning.scanScript() : scanning.scanTarget(target, knownFiles));
      if (isStart) checkSandboxChosen(scan, context);
      const runtime = isStart ? await scanning.findRuntime(scan) : undefined;
      // The runtime that takes the script over makes a plan of its own.
      const sourced = await resolving.findSources(runtime ? [] : scan.imports);
      const imports = withoutOthersNames(sourced, scan, target, context.cwd, project.files);
      const graph = await resolving.resolve(imports, graphs);
      const installation = await installing.install(graph);
      installing.keepVersions(installation.views.keys(), isStart);

      const declared = imports.some(({ source }) => source.type === "package")
        ? resolving.declaredNames()
        : new Set<string>();
      const startUp = isStart
        ? {
            runtime,
            binsView: await linkScriptBins(installation, installing),
            ...startUpOf(context, scan, runtime, imports, installation, project.files.warnings),
          }
        : undefined;
      const result = recordPlan(
        request,
        { scan, startUp, imports, graph, installation, declared },
        recording.conditions(),
      );
      recording.remember(key, result);
      recording.sweep();
      return result;
    },
  ).catch((error) => {
    onFailure?.(stamps);
    throw error;
  });
}
