// The small script's first run, beside the least that it could take on Node.
import { fileURLToPath } from "node:url";
import { toolPath } from "../scripts/tools.mjs";
import { race, run } from "./measure.mjs";
import { workload } from "./stage.mjs";
import { NODE_24, offhand } from "./starters.mjs";

const FLOOR = fileURLToPath(new URL("floor.mjs", import.meta.url));
/** What a used machine has run once before. */
export const EARLIER_SPEC = "ms@2.1.3";

/** Gives `{ [case]: { [rival]: ms } }`, offhand first. */
export function compareFirstRuns(stage, registry, { rounds }) {
  const { versioned, bare, prefixed, specs, expected } = workload("small");
  const job = (start, text, earlier) => () => {
    const [cwd, env] = [stage.folder({ "s.mjs": text, "earlier.mjs": earlier ?? "" }), stage.machine(registry)];
    if (earlier) run({ commands: [[...start, "earlier.mjs"]], cwd, env });
    return { commands: [[...start, "s.mjs"]], cwd, env, expected };
  };
  const rivals = (isUsed) => ({
    offhand: job(offhand(stage), versioned, isUsed && `import "${EARLIER_SPEC}";`),
    "the floor": job([NODE_24, FLOOR, specs[0]], bare),
    Bun: job([toolPath("bun")], versioned, isUsed && `import "${EARLIER_SPEC}";`),
    Deno: job([toolPath("deno"), "run", "-A"], prefixed, isUsed && `import "npm:${EARLIER_SPEC}";`),
  });
  return {
    "an empty cache": race(rivals(undefined), { rounds, warmUps: 1 }),
    "a new package in a used cache": race(rivals(true), { rounds, warmUps: 1 }),
  };
}
