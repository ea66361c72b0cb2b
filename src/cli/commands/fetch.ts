import { checkFailures, checkNothingSkipped, checkScan } from "../../planner/checks.ts";
import { inspect } from "../../planner/stages/with-stages.ts";
import { contextOf } from "./script-operand.ts";

export async function fetchCommand(scripts: string[]): Promise<void> {
  for (const script of scripts) {
    await inspect(await contextOf(script), {}, async ({ reporter, skipped, scanning, resolving, installing }) => {
      const scan = await scanning.scanScript();
      const runtime = await scanning.findRuntime(scan);
      const graph = await resolving.resolve(await resolving.findSources(scan.imports));
      // Another runtime makes its own builds, when the script first runs.
      const installation = await installing.install(graph, { runsScripts: !runtime });
      checkScan(scan, reporter);
      checkFailures(installation.failures, reporter);
      checkNothingSkipped(skipped);
      installing.keepVersions(installation.views.keys(), true);
    });
  }
}
