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
  // Each starts from that manager's lockfile and a warm cache, in a folder that it has not seen.
  const inNewClone = (lockfile, locking, rivals) => {
    const original = job(project(stage, PROJECT_SPECS), locking, undefined, locking)().cwd;
    const cloning = (command) => {
      const env = stage.machine(registry);
      let cwd;
      return () => {
        if (cwd) rmSync(cwd, { recursive: true });
        cwd = project(stage, PROJECT_SPECS);
        copyFileSync(join(original, lockfile), join(cwd, lockfile));
        return { commands: [command], cwd, env: { ...env, pnpm_config_registry: env.npm_config_registry } };
      };
    };
    const all = { offhand: offhand(stage, "link"), ...rivals };
    return Object.fromEntries(Object.entries(all).map(([name, command]) => [name, cloning(command)]));
  };
  const install = (...program) => [...program, "install", "--ignore-scripts"];
  const [bun, pnpm10, pnpm12] = [
    install(toolPath("bun")),
    install(NODE_24, toolPath("pnpm10")),
    install(toolPath("pnpm12")),
  ];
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
    "link, pnpm's lockfile": inNewClone("pnpm-lock.yaml", pnpm10, { "pnpm 10": pnpm10, "pnpm 12": pnpm12 }),
    "link, npm's lockfile": inNewClone("package-lock.json", npmInstall([]), {
      "npm ci": npm("ci", "--ignore-scripts", "--no-audit", "--prefer-offline"),
    }),
    "link, Bun's lockfile": inNewClone("bun.lock", bun, { "bun install": bun }),
    ...Object.fromEntries(WORKLOAD_NAMES.map(bundling)),
  };
  return Object.fromEntries(Object.entries(cases).map(([name, jobs]) => [name, race(jobs, { rounds, warmUps: 3 })]));
}
