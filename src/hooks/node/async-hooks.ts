// `module.register`: the hooks run in a thread of their own, with a session that mirrors the script's.

import { isBuiltin, type LoadHook, type ResolveHook } from "node:module";
import { join } from "node:path";
import type { MessagePort } from "node:worker_threads";
import { inExistingFolder } from "../../base/concurrency/removed-folder.ts";
import { withoutOpeningOutput } from "../../base/concurrency/threads.ts";
import { HAS_SYNC_HOOKS } from "../../base/runtime/version.ts";
import { pathOf, threads, urlOf } from "../../base/startup/index.ts";
import type { PlanResult, RunContext } from "../../plan/plan.ts";
import { Session } from "../session.ts";
import { HookState } from "../state.ts";
import { runAsync } from "./chain.ts";
import { isFacade, loadFacade } from "./facade-urls.ts";
import { resolveHook } from "./import.ts";
import { commonJsLoader, isOursToLoad, loadCompiled } from "./load.ts";
import { nodeRegister, patchModule } from "./other-hooks.ts";
import { registerAfterLinking } from "./prelink.ts";
import { hookRequire } from "./require.ts";

interface Start {
  context: RunContext;
  results: PlanResult[];
  hasOtherHooks: boolean;
  entry: string | undefined;
  /** Carries the later plans, both ways. */
  plans: MessagePort;
}

export interface ThreadData {
  /** Carries a new start whenever the session is replaced. */
  starts: MessagePort;
  /** Its one cell is set once a package has imported something that Node alone might not have found or read. */
  helped: Int32Array;
  /** Carries the imports for which the registry is left out. */
  leftOut: MessagePort;
}

export const hooksUrl = (): string => urlOf(join(__dirname, "hooks-thread.js"));

function connect(session: Session, port: MessagePort): void {
  session.channel = {
    send: (result) => port.postMessage(result),
    receive: () => threads().receiveMessageOnPort(port)?.message,
  };
}

/** Gives a way to ask whether the hooks have had to help a package since. */
export function startHooksThread(state: HookState): () => boolean {
  const { MessageChannel } = threads();
  const starts = new MessageChannel();
  state.onRestart = () => {
    const { context, results, hasOtherHooks, entry } = state.session;
    const { port1, port2 } = new MessageChannel();
    const start: Start = { context, results, hasOtherHooks, entry, plans: port2 };
    starts.port1.postMessage(start, [port2]);
    connect(state.session, port1);
  };
  state.onRestart();
  const leftOut = new MessageChannel();
  state.lastResort.otherThread = leftOut.port1;
  const helped = new Int32Array(new SharedArrayBuffer(4));
  const data: ThreadData = { starts: starts.port2, helped, leftOut: leftOut.port2 };
  const options = { data, transferList: [starts.port2, leftOut.port2] };
  inExistingFolder(() => withoutOpeningOutput(() => nodeRegister(hooksUrl(), options)));
  return () => Atomics.load(data.helped, 0) === 1;
}

/** Returns a promise only if the hooks are not in place yet. */
export function hookImportInOtherThread(state: HookState): Promise<void> | undefined {
  const { session } = state;
  // The other thread cannot switch them on for this one, so any compiled file may need them.
  const isPlain = [...session.files.keys()].every((file) => !session.isCompiled(file));
  if (!isPlain || session.files.size === 0 || session.plans[0]?.hasComputedImports) state.modules.enableSourceMaps();
  let registered = 0;
  patchModule(state, { before() {}, after: () => nodeRegister(`${hooksUrl()}?${++registered}`) });
  const register = (): (() => boolean) => startHooksThread(state);
  return state.strategy.takesShortcuts ? registerAfterLinking(session, register) : void register();
}

/** In the hooks thread, where each registration of offhand finds it. */
interface HooksThread extends ThreadData {
  state: HookState;
  outermost?: ResolveHook;
}

const THREAD = Symbol.for("offhand.hooksThread");
const globals = globalThis as { [THREAD]?: HooksThread };

function nextSession(starts: MessagePort): Session | undefined {
  let session: Session | undefined;
  const { receiveMessageOnPort } = threads();
  for (let next = receiveMessageOnPort(starts); next; next = receiveMessageOnPort(starts)) {
    const { context, results, hasOtherHooks, entry, plans }: Start = next.message;
    session = new Session(context, hasOtherHooks);
    session.entry = entry;
    for (const result of results) session.adopt(result);
    connect(session, plans);
  }
  return session;
}

function startThread(data: ThreadData): void {
  const state = new HookState(nextSession(data.starts) as Session);
  state.lastResort.otherThread = data.leftOut;
  hookRequire(state, false);
  Object.defineProperty(globalThis, THREAD, { value: { ...data, state }, configurable: true });
}

export function threadHooks(): { initialize(data?: ThreadData): void; resolve: ResolveHook; load: LoadHook } {
  const isInnermost = !globals[THREAD];
  const resolve: ResolveHook = async (specifier, context, next) => {
    const { state, starts, helped, outermost } = globals[THREAD] as HooksThread;
    const { parentURL = "" } = context;
    const known = state.strategy.remembered("import")?.recallImport(specifier, parentURL);
    if (known) return known;
    const restarted = nextSession(starts);
    if (restarted) state.session = restarted;
    try {
      const calls = resolveHook(state, specifier, context.parentURL, !HAS_SYNC_HOOKS && resolve === outermost);
      return await runAsync(calls, ([request, parent]) => next(request, { ...context, parentURL: parent }));
    } finally {
      const table = state.strategy.remembered("import");
      if (table?.covers(parentURL) && !table.get(parentURL, specifier) && !isBuiltin(specifier))
        Atomics.store(helped, 0, 1);
    }
  };
  const load: LoadHook = (url, context, next) => {
    const { state } = globals[THREAD] as HooksThread;
    if (isFacade(url)) return loadFacade(url);
    if (!isInnermost || !isOursToLoad(state.session, url)) return next(url, context);
    const calls = loadCompiled(state, url, context.format, false, () => commonJsLoader(state.session, pathOf(url)));
    return runAsync(calls, (format) => next(url, { ...context, format }));
  };
  const initialize = (data?: ThreadData): void => {
    if (data) startThread(data);
    else globals[THREAD]?.state.noticeOtherHooks();
    if (globals[THREAD]) globals[THREAD].outermost = resolve;
  };
  return { initialize, resolve, load };
}
