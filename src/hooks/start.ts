// Starts a session in this thread and hooks the runtime up to it.

import { Module } from "node:module";
import { isWorker } from "../base/concurrency/threads.ts";
import { failureOf } from "../base/errors.ts";
import { urlOf } from "../base/file-urls.ts";
import { say } from "../base/output.ts";
import { realPathOf } from "../base/paths.ts";
import { hasOtherLoaders } from "../base/runtime/flags.ts";
import { HAS_SYNC_HOOKS, IS_BUN } from "../base/runtime/version.ts";
import { areaIn } from "../cache/area.ts";
import { release } from "../cache/leases.ts";
import { exportContext } from "../plan/context.ts";
import type { RunContext } from "../plan/plan.ts";
import type { Bundle } from "../startup/load-bundle.ts";
import { hookBun } from "./bun/plugin.ts";
import { passToChildren } from "./children/children.ts";
import { handOver } from "./children/handover.ts";
import { explainUncaught } from "./hints.ts";
import { hookImportInOtherThread } from "./node/async-hooks.ts";
import { hookRequire } from "./node/require.ts";
import { type ResolutionCache, resolutionCacheFor } from "./node/resolution-cache.ts";
import { hookImportInThread } from "./node/sync-hooks.ts";
import { Session } from "./session.ts";
import type { HookState } from "./state.ts";

/** Global, so that two copies of offhand hook a thread only once. */
const STATE = Symbol.for("offhand.hooks");
const globals = globalThis as { [STATE]?: HookState };

export const hookState = (): HookState | undefined => globals[STATE];

export function fail(error: unknown): never {
  const { reason, message } = failureOf(error);
  say(
    reason === "internal" && process.env.OFFHAND_VERBOSE && error instanceof Error ? (error.stack ?? message) : message,
    "error",
  );
  process.exit(1);
}

/** `remembers` is false where hooks that we cannot see may have been registered already. Otherwise it may return a promise. */
export function hook(session: Session, remembers: boolean): Promise<void> | undefined {
  exportContext(session.context);
  const hooked = globals[STATE];
  if (hooked) {
    hooked.session = session;
    hooked.onRestart?.();
    return undefined;
  }
  const state: HookState = { session };
  Object.defineProperty(globalThis, STATE, { value: state });
  if (!isWorker()) {
    process.on("exit", () => release(state.session.cache.writable));
    explainUncaught(state);
  }

  passToChildren(state, remembers && seesAllLoads(session));
  return IS_BUN ? void hookBun(state) : hookNode(state, remembers);
}

/** Bun shows its plugins no `import("worker_threads")`, so the plan has to rule that out. */
function seesAllLoads({ plans: [first] }: Session): boolean {
  if (IS_BUN) return first !== undefined && !first.hasComputedImports && !first.importsThreads;
  return HAS_SYNC_HOOKS && !hasOtherLoaders();
}

function hookNode(state: HookState, remembers: boolean): Promise<void> | undefined {
  const { session } = state;
  const lazily = (
    kind: "import" | "require",
    asPrefix: (folder: string) => string,
  ): (() => ResolutionCache | undefined) => {
    let table: ResolutionCache | undefined | null = null;
    return () => {
      if (table === null) table = remembers ? resolutionCacheFor(session, kind, asPrefix) : undefined;
      return table;
    };
  };
  // A cold run would only pay for writing it, and code from the cache has no precise coverage.
  if (session.isWarm && session.plans[0]?.packages.length && !process.env.NODE_V8_COVERAGE) {
    Module.enableCompileCache?.(areaIn(session.cache.writable, "code"));
  }
  hookRequire(state, lazily("require", String));
  return HAS_SYNC_HOOKS
    ? void hookImportInThread(state, lazily("import", urlOf))
    : hookImportInOtherThread(state, remembers);
}

/** Gets all that the script is known to need, then hooks the runtime. It returns a promise only if it has to wait. */
export function start(context: RunContext, args: string[], isOwnScript: boolean): Promise<void> | undefined {
  const session = new Session(context);
  session.repeatsWarnings = isOwnScript;
  const finish = (): Promise<void> | undefined => {
    session.repeatsWarnings = true;
    const bun = session.plans[0]?.bun;
    if (bun && isOwnScript) return handOver(bun.file, context, args, !context.cacheRoot.includes("offhand-uncached-"));
    return hook(session, true);
  };
  const target = context.script === undefined ? undefined : { file: context.script };
  return !target || session.recall(target) ? finish() : session.install(target).then(finish);
}

/** Keeps the core's compiled code, once a warm run has shown which functions it needs. */
export function keepCode(root: string, freshCode: Bundle<unknown>["freshCode"]): void {
  const session = hookState()?.session;
  if (session?.isWarm && !isWorker() && session.cache.writable === realPathOf(root)) session.keepCode(freshCode);
}
