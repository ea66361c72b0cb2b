import { checkFailures, checkNothingSkipped, checkScan, contextOf, inspect } from "../../planner/checks.ts";

export async function fetchCommand(scripts: string[]): Promise<void> {
  for (const script of scripts) {
    await inspect(await contextOf(script), {}, async (stages) => {
      const scan = await stages.scanScript();
      const runtime = await stages.findRuntime(scan);
      const graph = await stages.resolve(await stages.findSources(scan.imports));
      // Another runtime makes its own builds, when the script first runs.
      const installation = await stages.install(graph, { runsScripts: !runtime });
      checkScan(scan, stages.reporter);
      checkFailures(installation.failures, stages.reporter);
      checkNothingSkipped(stages.skipped);
      stages.keepVersions(installation, true);
    });
  }
}
