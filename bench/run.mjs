// npm run bench -- [warm] [cold] [first] [tls] [edit] [commands] [flat] [scaling] [--rounds N] [--only PATTERN] [--write]
// docs/performance.md describes the method. --write puts the figures and the chart there.
import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { fill, RECORDED } from "../scripts/replay-registry.mjs";
import { installTools } from "../scripts/tools.mjs";
import { chart } from "./chart.mjs";
import { compareCommands, PROJECT_SPECS } from "./commands.mjs";
import { compareEdits } from "./edits.mjs";
import { compareFirstRuns, EARLIER_SPEC } from "./first-runs.mjs";
import { compareCircumstances, installedSize, measureScaling } from "./flatness.mjs";
import { report } from "./report.mjs";
import { compareRivals } from "./rivals.mjs";
import { Stage, WORKLOAD_NAMES, workload } from "./stage.mjs";
import { verdicts } from "./targets.mjs";

const PARTS = ["warm", "cold", "first", "tls", "edit", "commands", "flat", "scaling"];
const { values, positionals } = parseArgs({
  options: { rounds: { type: "string" }, only: { type: "string" }, write: { type: "boolean" } },
  allowPositionals: true,
});
if (positionals.some((part) => !PARTS.includes(part))) throw new Error(`The parts are ${PARTS.join(", ")}.`);
if (values.write && (positionals.length > 0 || values.only)) throw new Error("--write needs a whole run.");
const settings = (rounds) => ({ rounds: Number(values.rounds ?? rounds), only: new RegExp(values.only ?? "") });

installTools(["node20", "node24", "node26", "bun", "deno", "npm", "pnpm10", "pnpm12", "tsx", "nub"]);
await fill(
  RECORDED,
  WORKLOAD_NAMES.flatMap((name) => workload(name).specs),
);
await fill(RECORDED, PROJECT_SPECS);
await fill(RECORDED, [EARLIER_SPEC]);
const stage = new Stage();
try {
  const registry = await stage.serve("real");
  const measurements = {
    warm: () => compareRivals(stage, registry, "warm", settings(31)),
    cold: () => compareRivals(stage, registry, "cold", settings(31)),
    first: () => compareFirstRuns(stage, registry, settings(31)),
    tls: async () => compareRivals(stage, await stage.serveOverTls(), "tls", settings(9)),
    edit: () => compareEdits(stage, registry, settings(31)),
    commands: () => compareCommands(stage, registry, settings(11)),
    flat: () => compareCircumstances(stage, settings(31)),
    scaling: () => measureScaling(stage),
  };
  const machine = `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${process.platform} ${process.arch}`;
  const results = { machine, size: installedSize(stage) };
  for (const part of positionals.length > 0 ? positionals : PARTS) {
    console.error(`measuring: ${part}`);
    results[part] = await measurements[part]();
  }
  const figures = report(results);
  console.log(`${figures}\n${verdicts(results)}`);
  if (values.write) {
    const page = new URL("../docs/performance.md", import.meta.url);
    const marked = /(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)/s;
    writeFileSync(
      page,
      readFileSync(page, "utf8").replace(marked, () => figures),
    );
    writeFileSync(new URL("performance.svg", page), chart(results));
  }
} finally {
  stage.close();
}
