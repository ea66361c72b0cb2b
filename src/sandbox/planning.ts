// Plans outside, for a process that may do less than this one.

import { IS_BUN } from "../base/runtime/version.ts";
import type { Cache } from "../cache/cache.ts";
import { setWarmCache } from "../cache/kept-code.ts";
import { release } from "../cache/leases.ts";
import type { Format } from "../compile/model.ts";
import { Session } from "../hooks/session.ts";
import type { RunScripts } from "../install/build.ts";
import type { Plan, PlanResult, RunContext } from "../plan/plan.ts";
import { seal } from "../plan/sealed.ts";

export interface Planned {
  plan: Plan;
  cache: Cache;
  /** The views of its packages. */
  views: string[];
  /** Gives the file that holds the plan and the compiled sources. */
  seal(): string;
}

function compileAll(session: Session): void {
  const files = [...session.files.keys()];
  const compiled = files.filter((file) => session.isCompiled(file));
  const isRequiring = (file: string): boolean =>
    (session.files.get(file)?.format ?? session.compiler.last(file)?.format) === "commonjs";
  const attempt = (file: string, format?: Format): void => {
    try {
      session.compile(file, undefined, format);
    } catch {
      // The run reports it, if it gets that far.
    }
  };
  for (const file of compiled) attempt(file);
  if (files.some(isRequiring))
    for (const file of compiled.filter((one) => !isRequiring(one))) attempt(file, "commonjs");
}

export async function planOutside(context: RunContext, runScripts: RunScripts): Promise<Planned> {
  const session = new Session({ ...context, isRestricted: true });
  const { cache, compiler } = session;
  const target = { file: context.script as string };
  process.on("exit", () => release(cache.writable));
  session.repeatsWarnings = false;
  if (session.recall(target)) setWarmCache(cache);
  else await session.install(target, runScripts);
  const result = session.results[0] as PlanResult;
  const { plan } = result;
  // A runtime that takes the script over prints them itself.
  if (!plan.runtime) session.warn(plan.warnings);
  return {
    ...{ plan, cache },
    views: [...plan.packages.map(({ view }) => view), ...(plan.binsView ? [plan.binsView] : [])],
    seal() {
      if (!IS_BUN) compileAll(session);
      return seal(cache, result, [...compiler.records]);
    },
  };
}
