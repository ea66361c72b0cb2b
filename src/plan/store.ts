// Plans on disk: what makes a warm run possible without the planner.

import { existsSync, statSync } from "node:fs";
import { sep } from "node:path";
import { BUILD } from "../base/build-info.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { RUNTIME } from "../base/runtime/version.ts";
import { takeStamp } from "../base/stamps.ts";
import { readBytes } from "../base/text.ts";
import { type Cache, remove, touch } from "../cache/cache.ts";
import { hold } from "../cache/leases.ts";
import { VIEW_RECORD } from "../cache/paths.ts";
import type { Compiler } from "../compile/compiler.ts";
import type { Plan, RunContext, StoredPlan } from "./plan.ts";

/** The variables that can change a result without a file naming them. How much is printed changes none. */
const DECIDING =
  /^(OFFHAND_(?!SILENT$|VERBOSE$)|p?npm_config_|BUN_CONFIG_|YARN_|(NODE_PATH|HOME|USERPROFILE|PREFIX|XDG_CONFIG_HOME)$)/i;

/** A plan expires within a day or never. One that expires much later was made by a clock that was ahead. */
const LONGEST_WAIT = 26 * 3_600_000;

/** Marking every package as used on every run would cost more than it is worth. */
export const TOUCH_INTERVAL = 60_000;

export const hasExpired = (expires: number | undefined, now: number): boolean =>
  expires !== undefined && (now >= expires || expires - now > LONGEST_WAIT);

/** Names all that a run's plans depend on, besides their stamps. */
export function keyOfRun({ env, ...place }: RunContext): string {
  const variables = Object.keys(env)
    .filter((name) => DECIDING.test(name))
    .sort()
    .map((name) => [name, env[name]]);
  const machine = [RUNTIME, process.execPath, process.platform, process.arch];
  const fields = Object.entries(place).filter(([, value]) => value !== undefined);
  return fingerprint(JSON.stringify([BUILD, __dirname, machine, fields.sort(), variables]));
}

export function remember(cache: Cache, key: string, { plan, graph }: StoredPlan): void {
  cache.writeRecord("plans", key, `${JSON.stringify(plan)}\n${graph}`);
}

export const forget = (cache: Cache, key: string): void => remove(cache.recordPath("plans", key));

/** Brings the stamps of edited sources up to date, and counts them. Nothing where an edit changes what was planned. */
function absorbEdits({ files, settings }: Plan, script: string | undefined, compiler: Compiler): number | undefined {
  let edited = 0;
  for (const file in files) {
    const source = files[file]?.source;
    const stamp = source && takeStamp(`file:${file}`, {});
    if (!source || stamp === source.stamp) continue;
    const own = settings[source.settings];
    if (
      !stamp ||
      !own ||
      compiler.tools.summarize(file, readBytes(file), own, file === script, compiler).hash !== source.summary
    )
      return undefined;
    source.stamp = stamp;
    edited++;
  }
  return edited;
}

/** Gives a plan only if all that it was made from is unchanged and all that it points to is there. */
export function recall(
  cache: Cache,
  key: string,
  { env, script }: RunContext,
  compiler: Compiler,
): StoredPlan | undefined {
  return cache.readRecord("plans", key, (text, path) => {
    const end = text.indexOf("\n");

    const stored: StoredPlan = { plan: JSON.parse(text.slice(0, end)), graph: text.slice(end + 1) };
    const { stamps, expires, packages, runtime, binsView } = stored.plan;
    const now = Date.now();
    if (hasExpired(expires, now)) return undefined;
    for (const subject in stamps) if (takeStamp(subject, env) !== stamps[subject]) return undefined;

    const edited = absorbEdits(stored.plan, script, compiler);
    if (edited === undefined) return undefined;

    const folders = packages.flatMap(({ view, entry }) => (entry ? [view, entry] : [view]));
    if (runtime?.entry) folders.push(runtime.entry);
    if (binsView) folders.push(binsView);
    hold(cache.writable, folders);
    if (binsView && !existsSync(binsView + sep + VIEW_RECORD)) return undefined;
    if (runtime && !existsSync(runtime.file)) return undefined;
    for (const { name, view, entry } of packages) {
      const isThere =
        existsSync(view + sep + VIEW_RECORD) &&
        existsSync(`${view}${sep}node_modules${sep}${name}${entry ? `${sep}package.json` : ""}`);
      if (!isThere || (entry && !existsSync(entry))) return undefined;
    }
    if (now - statSync(path).mtimeMs > TOUCH_INTERVAL) for (const used of [path, ...folders]) touch(used);
    if (edited > 0) {
      remember(cache, key, stored);
      compiler.keepCode();
    }
    return stored;
  });
}
