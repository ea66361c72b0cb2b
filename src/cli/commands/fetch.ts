import { readSettings } from "../../base/settings.ts";
import { checkFailures, checkNothingSkipped, checkScan } from "../../planner/checks.ts";
import { inspect } from "../../planner/stages/with-stages.ts";
import type { CommandFlags } from "../flags.ts";
import { loadSandbox } from "../load-sandbox.ts";
import { contextOf } from "./script-operand.ts";

export async function fetchCommand(scripts: string[], flags: CommandFlags): Promise<void> {
  const options = readSettings(process.env).sandbox
    ? { runScripts: loadSandbox().confinedBuilds(flags.forNode.includes("--allow-net")) }
    : {};
  for (const script of scripts) {
    await inspect(await contextOf(script), options, async ({ reporter, skipped, scanning, resolving, installing }) => {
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
