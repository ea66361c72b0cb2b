// `module.register`: the hooks run in a thread of their own, with a session that mirrors the script's.

import { isBuiltin, type LoadHook, Module, type ResolveHook } from "node:module";
import { join } from "node:path";
import type { MessagePort } from "node:worker_threads";
import { threads } from "../../base/concurrency/threads.ts";
import { urlOf } from "../../base/file-urls.ts";
import { hasOtherLoaders } from "../../base/runtime/flags.ts";
import type { PlanResult, RunContext } from "../../plan/plan.ts";
import { Session } from "../session.ts";
import type { HookState } from "../state.ts";
import { rememberedImport } from "./known-imports.ts";
import { registerAfterLinking } from "./prelink.ts";
import { type ResolutionCache, resolutionCacheFor } from "./resolution-cache.ts";
import { isCompiledByOther, isOwn, loadOwn, planImport } from "./resolve.ts";
import { enableSourceMaps } from "./source-maps.ts";

interface Start {
  context: RunContext;
  results: PlanResult[];
  /** Carries the later plans, both ways. */
  plans: MessagePort;
}

export interface ThreadData {
  /** Carries a new start whenever the session is replaced. */
  starts: MessagePort;
  remembers: boolean;
  hasOtherLoaders: boolean;
  /** Its one cell is set once a package has imported something that Node alone might not have found or read. */
  helped: Int32Array;
}

function connect(session: Session, port: MessagePort): void {
  session.channel = {
    send: (result) => port.postMessage(result),
    receive: () => threads().receiveMessageOnPort(port)?.message,
  };
}

/** Returns a promise only if the hooks are not in place yet. */
export function hookImportInOtherThread(state: HookState, remembers: boolean): Promise<void> | undefined {
  const { MessageChannel } = threads();
  const starts = new MessageChannel();
  state.onRestart = () => {
    const { session } = state;
    const { port1, port2 } = new MessageChannel();
    const start: Start = { context: session.context, results: session.results, plans: port2 };
    starts.port1.postMessage(start, [port2]);
    connect(session, port1);
  };
  state.onRestart();
  // The other thread cannot switch them on for this one, so any compiled file may need them.
  const isPlain = [...state.session.files.values()].every(({ code }) => code === undefined);
  if (!isPlain || state.session.files.size === 0 || state.session.plans[0]?.hasComputedImports) enableSourceMaps();
  const helped = new Int32Array(new SharedArrayBuffer(4));
  const data: ThreadData = { starts: starts.port2, remembers, hasOtherLoaders: hasOtherLoaders(), helped };
  const register = (): (() => boolean) => {
    Module.register(urlOf(join(__dirname, "hooks-thread.js")), { data, transferList: [starts.port2] });
    return () => Atomics.load(helped, 0) === 1;
  };
  return remembers && !data.hasOtherLoaders ? registerAfterLinking(state.session, register) : void register();
}

export function threadHooks(): { initialize(data: ThreadData): void; resolve: ResolveHook; load: LoadHook } {
  let settings: ThreadData;
  let current: Session;
  let table: ResolutionCache | undefined;
  const session = (): Session => {
    const { receiveMessageOnPort } = threads();
    for (let next = receiveMessageOnPort(settings.starts); next; next = receiveMessageOnPort(settings.starts)) {
      const { context, results, plans }: Start = next.message;
      const isFirst = current === undefined;
      current = new Session(context);
      for (const result of results) current.adopt(result);
      connect(current, plans);
      table = isFirst && settings.remembers ? resolutionCacheFor(current, "import", urlOf) : undefined;
    }
    return current;
  };
  return {
    initialize(data) {
      settings = data;
      session();
    },
    async resolve(specifier, context, next) {
      const known = rememberedImport(table, specifier, context.parentURL);
      if (known) return known;
      const attempt = planImport(session(), table, specifier, context);
      try {
        return (
          attempt.known ?? attempt.finish(await next(attempt.specifier, { ...context, parentURL: attempt.parentURL }))
        );
      } catch (error) {
        return attempt.finish(await next(attempt.recover(error), context));
      } finally {
        const { parentURL = "" } = context;
        if (table?.covers(parentURL) && !table.get(parentURL, specifier) && !isBuiltin(specifier))
          Atomics.store(settings.helped, 0, 1);
      }
    },
    async load(url, context, next) {
      if (!isOwn(current, url)) return next(url, context);
      const theirs = settings.hasOtherLoaders
        ? await Promise.resolve(next(url, context)).catch(() => undefined)
        : undefined;
      if (isCompiledByOther(theirs) && /\.([cm]?ts|[jt]sx)($|\?)/.test(url)) return theirs;
      return loadOwn(current, url) ?? next(url, context);
    },
  };
}
