import type { RunContext } from "../plan/plan.ts";
import { checkScan } from "../planner/checks.ts";
import { extendingLocks } from "../planner/sources/locks.ts";
import { inspect } from "../planner/stages/with-stages.ts";
import { offlineError, registryOf } from "../project/config/config.ts";
import { type AuditReport, audit } from "./audit.ts";
import { describingOnly, usedPackages } from "./inventory.ts";
import { importsOfProject, unresolvedIn } from "./subjects.ts";

/** The project, where the context has no script. */
export function auditScriptOrProject(context: RunContext): Promise<AuditReport> {
  const options = { locks: extendingLocks, isForAllPlatforms: true, graphParts: describingOnly };
  return inspect(context, options, async ({ project, reporter, skipped, scanning, resolving, registry }) => {
    const { config } = project;
    if (config.offline) throw offlineError(config, "only the registry knows advisories", "Run this while online");
    const scan = context.script ? await scanning.scanScript() : undefined;
    if (scan) checkScan(scan, reporter);
    const imports = await resolving.findSources(scan?.imports ?? (await importsOfProject(project)));
    const graph = await resolving.resolve(imports);
    return audit(usedPackages(project, graph.nodes.values()), unresolvedIn(imports, graph, skipped, scan), {
      registryOf: (name) => registryOf(config, name),
      client: registry.client(),
      metadata: registry.metadata(),
    });
  });
}
