// Starts a session in this thread and hooks the runtime up to it.

import { Module } from "node:module";
import { isWorker } from "../base/concurrency/threads.ts";
import { lazy } from "../base/data.ts";
import { realPathOf, workingFolder } from "../base/paths.ts";
import { unconfinable } from "../base/runtime/grants.ts";
import { HAS_SYNC_HOOKS, IS_BUN } from "../base/runtime/version.ts";
import { readSettings } from "../base/settings.ts";
import { storeCode } from "../base/startup/code-cache.ts";
import type { Bundle } from "../base/startup/index.ts";
import { areaIn } from "../cache/area.ts";
import { release } from "../cache/leases.ts";
import { exportContext } from "../plan/context.ts";
import type { Plan, RunContext } from "../plan/plan.ts";
import { hookBun } from "./bun/plugin.ts";
import { passToChildren } from "./children/children.ts";
import { inheritedDescriptors } from "./children/descriptors.ts";
import { handOver, handoverFor } from "./children/handover.ts";
import { exportBins } from "./children/script-bins.ts";
import { watcher } from "./children/watch.ts";
import { reportDenials } from "./denials.ts";
import { setUpEvaluated, shownPathOf } from "./evaluated-script.ts";
import { explainUnbuilt, explainUncaught, hintAtServing } from "./hints.ts";
import { hookImportInOtherThread } from "./node/async-hooks.ts";
import { hookRequire } from "./node/require.ts";
import { hookImportInThread } from "./node/sync-hooks.ts";
import { Session } from "./session.ts";
import { HookState } from "./state.ts";
import { setUpZx } from "./zx.ts";

/** Global, so that two copies of offhand hook a thread only once. */
const STATE = Symbol.for("offhand.hooks");
const globals = globalThis as { [STATE]?: HookState };

export const hookState = (): HookState | undefined => globals[STATE];

/** Returns a promise only if the hooks are not in place yet. */
export function hook(session: Session): Promise<void> | undefined {
  exportContext(session.context);
  const hooked = globals[STATE];
  if (hooked) {
    const { entry, onPlan, watch } = hooked.session;
    hooked.session = Object.assign(session, { entry, onPlan, watch });
    hooked.onRestart?.();
    return undefined;
  }
  const state = new HookState(session);
  const shown = shownPathOf(session.context);
  if (shown) setUpEvaluated(shown, session.context.script as string);
  Object.defineProperty(globalThis, STATE, { value: state });
  if (!isWorker()) {
    process.on("exit", () => release(state.session.cache.writable));
    explainUncaught(state);
  }

  passToChildren(state, seesAllLoads(state));
  return IS_BUN ? void hookBun(state) : hookNode(state);
}

/** Bun shows its plugins no `import("worker_threads")`, so the plan has to rule that out. */
function seesAllLoads({ session, strategy }: HookState): boolean {
  const [first] = session.plans;
  if (!strategy.takesShortcuts) return false;
  if (IS_BUN) return first !== undefined && !first.hasComputedImports && !first.importsThreads;
  return HAS_SYNC_HOOKS;
}

function hookNode(state: HookState): Promise<void> | undefined {
  const { session } = state;
  const explain = lazy(() => explainUnbuilt(state));
  session.onPlan = ({ packages }: Plan): void => void (packages.some(({ isUnbuilt }) => isUnbuilt) && explain());
  session.plans.forEach(session.onPlan);
  // A cold run would only pay for writing it, and code from the cache has no precise coverage.
  if (session.isWarm && session.plans[0]?.packages.length && !process.env.NODE_V8_COVERAGE) {
    Module.enableCompileCache?.(areaIn(session.cache.writable, "code"));
  }
  hookRequire(state, HAS_SYNC_HOOKS);
  return HAS_SYNC_HOOKS ? void hookImportInThread(state) : hookImportInOtherThread(state);
}

/** Who starts a thread: the command, a runtime that was given the script, or another part of the same run. */
export type Starter = "command" | "preload" | "run";

export interface StartOptions {
  /** The file that the thread is to run. */
  entry?: string;
  /** Whether the hooks must be in place at once, since other code runs next. */
  mustBlock?: boolean;
}

/** Gets all that the script is known to need, then hooks the runtime. It returns a promise only if it has to wait. */
export function start(
  context: RunContext,
  starter: Starter,
  { entry, mustBlock }: StartOptions = {},
): Promise<void> | undefined {
  if (readSettings(context.env).sandbox) throw unconfinable("a runtime that has the loader preloaded");
  reportDenials();
  const { script } = context;
  const session = new Session(context);
  const isOwnScript = script !== undefined && starter !== "run";
  session.entry = entry;
  if (isOwnScript) session.watch = watcher();
  // A runtime that takes the script over prints them itself.
  session.repeatsWarnings = false;
  const finish = (): Promise<void> | undefined => {
    session.repeatsWarnings = true;
    const [plan] = session.plans;
    if (!plan || !isOwnScript) return hook(session);
    const handover = handoverFor(plan, starter === "command");
    if (handover) return handOver(handover, context, process.argv.slice(1));
    session.warn(plan.warnings);
    if (plan.binsView) exportBins(plan.binsView);
    const hooking = hook(session);
    if (plan.hasDefaultExport && !IS_BUN && !readSettings(context.env).silent) hintAtServing(script);
    const { zx } = plan;
    return zx ? Promise.resolve(hooking).then(() => setUpZx(zx, script)) : hooking;
  };
  if (script === undefined) return finish();
  session.watch?.([script]);
  const target = { file: script };
  if (session.recall(target)) return finish();
  // Before the planner opens any of its own.
  if (isOwnScript) inheritedDescriptors();
  // The planner's libraries need a working directory, which only a process of its own can have.
  if (!mustBlock && workingFolder()) return session.install(target).then(finish);
  session.ask(target);
  return finish();
}

/** Keeps the core's compiled code, for good once a warm run has shown which functions it needs. */
export function keepCode(root: string, freshCode: Bundle<unknown>["freshCode"]): void {
  const session = hookState()?.session;
  if (!session || isWorker() || session.cache.writable !== realPathOf(root)) return;
  if (session.isWarm || !IS_BUN) storeCode(session.cache, freshCode?.(!session.isWarm));
}
