// offhand against its peers, on the three workloads.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { toolPath } from "../scripts/tools.mjs";
import { PEAK_PROBE, race, run } from "./measure.mjs";
import { WORKLOAD_NAMES, workload } from "./stage.mjs";
import { npmInstall, pnpmAdd, TYPESCRIPT_PEERS } from "./starters.mjs";

/** `form` is how the script writes its imports; `install` is what has to come before it. */
function rivalsOf(stage) {
  const { bin, loader } = stage.product;
  const hooks = stage.folder({
    "register.mjs": 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);',
    "hooks.mjs": "export const resolve = (specifier, context, next) => next(specifier, context);",
  });
  const idleHook = pathToFileURL(join(hooks, "register.mjs")).href;
  const plain = (node, ...flags) => ({ form: "bare", install: npmInstall, start: [toolPath(node), ...flags] });
  const versioned = (tool, ...flags) => ({ form: "versioned", start: [toolPath(tool), ...flags] });
  const shared = {
    "offhand, Node 24": versioned("node24", bin),
    Bun: versioned("bun"),
    Deno: { form: "prefixed", start: [toolPath("deno"), "run", "-A"] },
  };
  return {
    warm: {
      "Node 24, node_modules": plain("node24"),
      "offhand, Node 24": shared["offhand, Node 24"],
      "offhand, Node 24 --import": versioned("node24", "--import", loader),
      "offhand --sandbox, Node 24": versioned("node24", bin, "--sandbox"),
      "tsx, node_modules": { ...plain("node24"), start: TYPESCRIPT_PEERS.tsx },
      "Nub, node_modules": { ...plain("node24"), start: TYPESCRIPT_PEERS.Nub },
      "Node 26, node_modules": plain("node26"),
      "offhand, Node 26": versioned("node26", bin),
      "Node 20, node_modules": plain("node20"),
      "Node 20, idle hook": plain("node20", "--import", idleHook),
      "offhand, Node 20": versioned("node20", bin),
      Bun: shared.Bun,
      "offhand, Bun preload": versioned("bun", "--no-install", "--preload", loader),
      Deno: shared.Deno,
    },
    tls: shared,
    cold: {
      ...shared,
      "pnpm add, Node 24": { ...plain("node24"), install: pnpmAdd },
      "npm install, Node 24": plain("node24"),
    },
  };
}

function prepare(stage, registry, { form, install, start }, script) {
  const files = { "script.mjs": script[form], "peak.mjs": script[form] + PEAK_PROBE };
  const cwd = stage.folder(install ? { ...files, "package.json": "{}" } : files);
  const env = stage.machine(registry);
  return (file, isCold) => ({
    commands: [...(isCold && install ? [install(script.specs)] : []), [...start, file]],
    cwd,
    env,
    expected: script.expected,
  });
}

function measure(stage, registry, rivals, script, isCold, rounds) {
  const jobs = {};
  const peaks = {};
  for (const [name, rival] of Object.entries(rivals)) {
    const fresh = () => prepare(stage, registry, rival, script);
    const job = fresh();
    peaks[name] = run(job("peak.mjs", true)).peak;
    if (!isCold) peaks[name] = [1, 2, 3].map(() => run(job("peak.mjs")).peak).at(-1);
    // The probe would see the script, but not the package manager.
    else if (rival.install) peaks[name] = undefined;
    // A package manager takes many times as long, and is far from any target.
    const sitsOut = (round) => rival.install && round % 4 !== 0;
    jobs[name] = (round) => (!isCold ? job("script.mjs") : sitsOut(round) ? undefined : fresh()("script.mjs", true));
  }
  return { times: race(jobs, { rounds, warmUps: isCold ? 0 : 3 }), peaks };
}

/** Gives `{ [rival]: { times, peaks } }`, each a list in the order of the workloads. */
export function compareRivals(stage, registry, phase, { rounds, only }) {
  const rivals = Object.fromEntries(Object.entries(rivalsOf(stage)[phase]).filter(([name]) => only.test(name)));
  const results = WORKLOAD_NAMES.map((name) =>
    measure(stage, registry, rivals, workload(name), phase !== "warm", rounds),
  );
  const across = (figure, rival) => results.map((result) => result[figure][rival]);
  return Object.fromEntries(
    Object.keys(rivals).map((name) => [name, { times: across("times", name), peaks: across("peaks", name) }]),
  );
}
