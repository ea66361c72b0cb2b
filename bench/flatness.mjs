// What should not change offhand's time, and what should change it only in proportion.
import { lstatSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { median, PEAK_PROBE, race, run } from "./measure.mjs";
import { workload } from "./stage.mjs";
import { offhand } from "./starters.mjs";

async function lockfileOf(registry, [name, version], size) {
  const { integrity } = (await (await fetch(registry + name)).json()).versions[version].dist;
  const packages = { "": { dependencies: { [name]: version } }, [`node_modules/${name}`]: { version, integrity } };
  for (let index = 1; index < size; index++) packages[`node_modules/p${index}`] = { version: "1.0.0", integrity };
  return JSON.stringify({ lockfileVersion: 3, packages }, null, 2);
}

/** Medians of the small workload on Node 24, under each circumstance. */
export async function compareCircumstances(stage, { rounds }) {
  const registry = await stage.serve("flat", "5000");
  const { versioned, bare, expected, specs } = workload("small");
  const [name, version] = specs[0].split("@");
  const env = stage.machine(registry);
  const crowded = stage.machine(registry);
  run({ commands: [offhand(stage, "s.mjs")], cwd: stage.folder({ "s.mjs": 'import "p0";' }), env: crowded });
  const job = (files, machine = env) => {
    const cwd = stage.folder(files);
    return () => ({ commands: [offhand(stage, Object.keys(files)[0])], cwd, env: machine, expected });
  };
  const project = {
    "s.mjs": bare,
    "package.json": JSON.stringify({ dependencies: { [name]: version } }),
    "package-lock.json": await lockfileOf(registry, [name, version], 2000),
  };
  const jobs = {
    "JavaScript, warm": job({ "s.mjs": versioned }),
    "its TypeScript twin": job({ "s.ts": `${versioned}export const typed: number = 1;\n` }),
    "in a project with a 2,000-package lockfile": job(project),
    "with 5,000 packages in the cache": job({ "s.mjs": versioned }, crowded),
    "a new script whose packages are cached": () => job({ "s.mjs": versioned })(),
  };
  return race(jobs, { rounds, warmUps: 3 });
}

/** Cold and warm runs on made-up graphs. */
export async function measureScaling(stage) {
  const results = {};
  for (const [kind, size] of [
    ["tangle", 200],
    ["tangle", 2000],
    ["chain", 200],
    ["chain", 2000],
  ]) {
    const registry = await stage.serve(kind, String(size));
    const cwd = stage.folder();
    writeFileSync(join(cwd, "s.mjs"), `import p from "p0"; console.log(p.id);${PEAK_PROBE}`);
    const job = { commands: [offhand(stage, "s.mjs")], cwd, env: stage.machine(registry), expected: "p0@1.0.0" };
    const { time, peak } = run(job);
    results[`${kind} of ${size}`] = { cold: time, peak, warm: median([1, 2, 3, 4, 5].map(() => run(job).time)) };
  }
  return results;
}

export function installedSize({ product }) {
  const modules = join(product.folder, "node_modules");
  const bytesIn = (folder) =>
    readdirSync(folder, { recursive: true })
      .map((path) => lstatSync(join(folder, path)))
      .reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
  const packages = Object.keys(JSON.parse(readFileSync(join(modules, ".package-lock.json"), "utf8")).packages).length;
  return { own: bytesIn(product.root), all: bytesIn(modules), packages };
}
