// Makes a plan, stage by stage, and remembers it for the next run.
import { liveLeases } from "../cache/leases.ts";
import { sweepCache } from "../cache/upkeep/prune.ts";
import type { PlanRequest, PlanResult } from "../plan/plan.ts";
import { remember } from "../plan/store.ts";
import { recordPlan } from "./record.ts";
import { startUpOf } from "./runtime/start-up.ts";
import { linkScriptBins } from "./script-bins.ts";
import { withoutOthersNames } from "./sources/other-resolvers.ts";
import { type Stages, withStages } from "./stages/with-stages.ts";

async function runStages(stages: Stages, request: PlanRequest): Promise<PlanResult> {
  const { context, target, graphs, knownFiles } = request;
  const isStart = graphs.length === 0 && "file" in target && target.file === context.script && !target.specifier;

  const scan = await (isStart ? stages.scanScript() : stages.scanTarget(target, knownFiles));
  const runtime = isStart ? await stages.findRuntime(scan) : undefined;
  // The runtime that takes the script over makes a plan of its own.
  const sourced = await stages.findSources(runtime ? [] : scan.imports);
  const imports = withoutOthersNames(sourced, scan, request, stages.project.files);
  const graph = await stages.resolve(imports, graphs);
  const installation = await stages.install(graph);
  stages.keepVersions(installation, isStart);
  const declared = imports.some(({ source }) => source.type === "package") ? stages.declaredNames() : new Set<string>();
  const startUp = isStart
    ? {
        runtime,
        binsView: await linkScriptBins(stages.cache, installation),
        ...startUpOf(context, scan, imports, installation, stages.warnings),
      }
    : undefined;
  return recordPlan(request, { scan, startUp, imports, graph, installation, declared }, stages.conditions());
}

export function makePlan(request: PlanRequest): Promise<PlanResult> {
  const { context, key, now, hasOtherHooks } = request;
  return withStages(context, { now, hasOtherHooks }, async (stages) => {
    const result = await runStages(stages, request);
    if ((result.plan.expires ?? Number.POSITIVE_INFINITY) > now) remember(stages.cache, key, result);
    // Killed runs leave their leases behind.
    liveLeases(stages.cache.writable);
    sweepCache(stages.cache, now);
    return result;
  });
}
