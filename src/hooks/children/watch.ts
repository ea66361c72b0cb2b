// Under `node --watch`, this process is a child that tells its parent which files to watch.
import type { Plan } from "../../plan/plan.ts";

const PROJECT_FILE = /^file:(.*[/\\](?:package\.json|tsconfig[^/\\]*\.json))$/;

/** Node reports only what it loads itself, which is nothing where planning fails or Bun runs the script. */
export function reportToWatcher(script: string, plan?: Plan): void {
  if (!process.env.WATCH_REPORT_DEPENDENCIES || !process.send) return;
  const stamped = Object.entries(plan?.stamps ?? {}).flatMap(
    ([key, stamp]) => (stamp && PROJECT_FILE.exec(key)?.[1]) || [],
  );
  process.send({ "watch:require": [script, ...Object.keys(plan?.files ?? {}), ...stamped] });
}
