// `x`, `task`, `link` and a bundle, each beside what it takes the place of.
import { copyFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { toolPath } from "../scripts/tools.mjs";
import { race, run } from "./measure.mjs";
import { WORKLOAD_NAMES, workload } from "./stage.mjs";
import { NODE_24, npm, npmInstall, npx, offhand } from "./starters.mjs";

const TOOL = "semver@7.7.2";
/** About 400 packages. */
export const PROJECT_SPECS = [TOOL, "jest@29.7.0", "eslint@9.39.5", "express@4.21.2"];

function project(stage, specs) {
  const dependencies = Object.fromEntries(specs.map((spec) => spec.split("@")));
  return stage.folder({
    "package.json": JSON.stringify({ name: "app", dependencies, scripts: { check: "semver 1.2.3" } }),
  });
}

/** Gives `{ [case]: { [rival]: ms } }`, offhand first. */
export function compareCommands(stage, registry, { rounds }) {
  const job = (cwd, command, expected, ...setUp) => {
    const env = stage.machine(registry);
    if (setUp.length > 0) run({ commands: setUp, cwd, env });
    return () => ({ commands: [command], cwd, env, expected });
  };
  const bunInstall = [toolPath("bun"), "install", "--ignore-scripts"];
  // Both start from Bun's lockfile, a warm cache and no node_modules.
  const linking = (command) => {
    const cwd = project(stage, PROJECT_SPECS);
    const prepare = job(cwd, command, undefined, bunInstall);
    return () => {
      rmSync(join(cwd, "node_modules"), { recursive: true });
      return prepare();
    };
  };
  // The same in a folder that neither has seen, so that offhand has no plan for it.
  const cloning = (command) => {
    const first = job(project(stage, PROJECT_SPECS), command, undefined, bunInstall)();
    return () => {
      const cwd = project(stage, PROJECT_SPECS);
      copyFileSync(join(first.cwd, "bun.lock"), join(cwd, "bun.lock"));
      return { ...first, cwd };
    };
  };
  const bundling = (name) => {
    const { versioned, expected } = workload(name);
    const cwd = stage.folder({ "s.mjs": versioned });
    const bundle = job(cwd, [NODE_24, "out.mjs"], expected, offhand(stage, "bundle", "s.mjs", "--out", "out.mjs"));
    return [`bundle of ${name}`, { offhand: bundle, "the script": job(cwd, offhand(stage, "s.mjs"), expected) }];
  };
  const cases = {
    "x, warm": {
      offhand: job(stage.folder(), offhand(stage, "x", TOOL, "1.2.3"), "1.2.3"),
      npx: job(stage.folder(), npx("--yes", "--prefer-offline", TOOL, "1.2.3"), "1.2.3"),
    },
    "task, links up to date": {
      offhand: job(project(stage, [TOOL]), offhand(stage, "task", "check"), "1.2.3"),
      "npm run": job(project(stage, [TOOL]), npm("run", "--silent", "check"), "1.2.3", npmInstall([])),
    },
    "link, cached packages": { offhand: linking(offhand(stage, "link")), "bun install": linking(bunInstall) },
    "link, in a new clone": { offhand: cloning(offhand(stage, "link")), "bun install": cloning(bunInstall) },
    ...Object.fromEntries(WORKLOAD_NAMES.map(bundling)),
  };
  return Object.fromEntries(Object.entries(cases).map(([name, jobs]) => [name, race(jobs, { rounds, warmUps: 3 })]));
}
