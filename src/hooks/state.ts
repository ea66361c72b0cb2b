// All that the hooks of one thread know. `register` can replace the session; hooks cannot be taken back.
import { Module, type ResolveFnOutput } from "node:module";
import type { CommonJsTarget } from "../compile/facades.ts";
import { alone } from "./node/alone.ts";
import { besideOthers } from "./node/beside-others.ts";
import { CompiledModules } from "./node/compiled-modules.ts";
import { internals, type Resolve } from "./node/internals.ts";
import { LastResort } from "./node/last-resort.ts";
import type { Strategy } from "./node/strategy.ts";
import type { Session } from "./session.ts";

/** What a module exports, through its `export *` too. */
export interface AllExports {
  names: Set<string>;
  starred: CommonJsTarget[];
}

export class HookState {
  readonly lastResort = new LastResort();
  readonly modules = new CompiledModules();
  /** Node's own resolver for `require`, with whatever was wrapped around it before offhand came. */
  readonly resolveBeneath: Resolve = internals._resolveFilename.bind(Module);
  /** By URL, what facades import, so that no hook is asked about it twice. */
  readonly facadeTargets = new Map<string, ResolveFnOutput>();
  /** By URL, of the plain files whose format Node left open. */
  readonly detectedKinds = new Map<string, CommonJsTarget["kind"] | "module">();
  readonly allExports = new Map<string, AllExports>();
  /** Bun's own resolver calls the plugin again. */
  isResolvingInBun = false;
  /** Called after the session has been replaced. */
  onRestart?(): void;
  /** Called with each specifier that the synchronous hooks see, or on Bun with a built-in that is patched. */
  onResolve?(specifier: string): void;
  #session: Session;
  #strategy: Strategy | undefined;

  constructor(session: Session) {
    this.#session = session;
  }

  get session(): Session {
    return this.#session;
  }

  set session(session: Session) {
    this.#session = session;
    this.#strategy = undefined;
  }

  get strategy(): Strategy {
    const session = this.#session;
    this.#strategy ??= session.hasOtherHooks
      ? besideOthers(session, this.lastResort, this.resolveBeneath)
      : alone(session);
    return this.#strategy;
  }

  /** There is no way back. */
  noticeOtherHooks(): void {
    this.#session.hasOtherHooks = true;
    this.#strategy = undefined;
  }
}
