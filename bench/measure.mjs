// Times whole processes. Rivals take turns, so that a noisy moment hits them all alike.

import { spawnSync } from "node:child_process";
import { random } from "../scripts/random.mjs";

/** Appended to a script, it reports the peak memory. Linux's getrusage would count the parent's too. */
export const PEAK_PROBE = `
const { existsSync, readFileSync } = process.getBuiltinModule("node:fs");
const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
console.error("peak", /VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
`;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const geometricMean = (values) => Math.exp(values.reduce((sum, v) => sum + Math.log(v), 0) / values.length);

/** Runs `commands` one after the other. The last must print `expected`. */
export function run({ commands, cwd, env, expected }) {
  const start = performance.now();
  let result;
  for (const [command, ...args] of commands) {
    result = spawnSync(command, args, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
    if (result.status !== 0)
      throw new Error(`${command} ${args.join(" ")} failed: ${result.error ?? ""}\n${result.stdout}${result.stderr}`);
  }
  const time = performance.now() - start;
  if (expected !== undefined && result.stdout.trim() !== expected)
    throw new Error(`${commands.at(-1).join(" ")} printed ${JSON.stringify(result.stdout)}, not ${expected}`);
  return { time, peak: Number(/^peak (\d+)/m.exec(result.stderr)?.[1]) / 1024 || undefined };
}

/** `jobs` maps each name to a function that prepares one run, untimed, or gives nothing to sit a round out. Gives each name's median time in ms. */
export function race(jobs, { rounds, warmUps }) {
  const names = Object.keys(jobs);
  const { shuffled } = random(1);
  const times = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -warmUps; round < rounds; round++) {
    // The order changes, so that nobody always follows the same rival.
    for (const name of shuffled(names)) {
      const job = jobs[name](round);
      const time = job && run(job).time;
      if (job && round >= 0) times[name].push(time);
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(times[name])]));
}
