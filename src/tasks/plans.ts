// Gets each plan from the cache, or else from the planner.

import { lazy } from "../base/data.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { say } from "../base/output.ts";
import { readSettings } from "../base/settings.ts";
import { takeStamp } from "../base/stamps.ts";
import { loadBundle, storeCode } from "../base/startup/index.ts";
import { areaIn } from "../cache/area.ts";
import { Cache } from "../cache/cache.ts";
import { setWarmCache } from "../cache/kept-code.ts";
import { release } from "../cache/leases.ts";
import type { RunScripts } from "../install/build.ts";
import { contextFor } from "../plan/context.ts";
import type { RunContext } from "../plan/plan.ts";
import { hasExpired, keyOfRun } from "../plan/store.ts";
import {
  type BinPlan,
  type CommandsPlan,
  digestOf,
  type Linking,
  type LocalPackage,
  recallTools,
  rememberTools,
  type ToolPlan,
} from "../plan/tools.ts";
import type { TreeState } from "../project/linked-modules.ts";

type Planner = typeof import("../planner/tools/index.ts");

/** Those that a task sets for its children. They decide nothing, and would give a nested task plans of its own. */
const SET_BY_TASKS = ["npm_config_user_agent", "npm_config_local_prefix", "NODE_PATH"];

export function tell(message: string, level?: "warning"): void {
  if (!readSettings(process.env).silent) say(message, level);
}

export class ToolPlans {
  readonly cache: Cache;
  readonly #context: RunContext;
  readonly #warned = new Set<string>();

  /** Set for a manager's call from inside a task. A tool such as turbo drops the variables with which that task began. */
  readonly isNested: boolean;

  constructor(isNested = false) {
    this.isNested = isNested;
    this.#context = contextFor(undefined);
    for (const name of SET_BY_TASKS) delete this.#context.env[name];
    this.cache = new Cache(this.#context.cacheRoot);
    setWarmCache(this.cache);
    process.on("exit", this.#release);
  }

  readonly #release = (): void => release(this.cache.writable);

  /** Gives up its lease, if nothing else is left to do at exit, and says so. */
  end(): boolean {
    const isLast = process.listeners("exit").every((listener) => listener === this.#release);
    if (isLast) this.#release();
    return isLast;
  }

  async localPackage(): Promise<LocalPackage | undefined> {
    const context = this.#context;
    return (await this.#plan(context, ["package"], (planner) => planner.planPackage(context))).local;
  }

  #contextAt(root: string): RunContext {
    return { ...this.#context, home: root, cwd: root };
  }

  commands(root: string): Promise<CommandsPlan> {
    const context = this.#contextAt(root);
    return this.#plan(context, ["commands"], (planner) => planner.planCommands(context));
  }

  /** Whether a project's tree was made from the files and settings of this run. */
  isCurrent(root: string, { subjects, digest, expires }: TreeState): boolean {
    const context = this.#contextAt(root);
    const values = subjects.map((subject) => takeStamp(subject, context.env));
    return !hasExpired(expires, Date.now()) && digest === digestOf(keyOfRun(context), values);
  }

  async link(root: string, isProduction: boolean): Promise<Linking | undefined> {
    const context = this.#contextAt(root);
    setWarmCache(undefined);
    const { exports, freshCode } = this.#planner();
    const linking = await exports.linkTree(context, isProduction, keyOfRun(context));
    if (freshCode && linking?.state.packages) storeCode(this.cache, freshCode());
    return linking;
  }

  warn(warnings: string[]): void {
    for (const warning of warnings) if (!this.#warned.has(warning)) tell(warning, "warning");
    for (const warning of warnings) this.#warned.add(warning);
  }

  bins(specs: string[], runScripts?: RunScripts): Promise<BinPlan> {
    const context = this.#context;
    return this.#plan(context, ["bins", specs], (planner) => planner.planBins(context, specs, runScripts));
  }

  async #plan<Plan extends ToolPlan>(
    context: RunContext,
    subject: unknown[],
    make: (planner: Planner) => Promise<Plan>,
  ): Promise<Plan> {
    const { cache } = this;
    const key = fingerprint(keyOfRun(context) + JSON.stringify(subject));
    let plan = recallTools<Plan>(cache, key, context.env);
    if (!plan) {
      setWarmCache(undefined);
      const { exports, freshCode } = this.#planner();
      plan = await make(exports);
      rememberTools(cache, key, plan);
      // Only a plan with packages has compiled the code that is worth keeping.
      if (freshCode && plan.views.length > 0) storeCode(cache, freshCode());
    }
    this.warn(plan.warnings);
    return plan;
  }

  readonly #planner = lazy(() =>
    loadBundle<Planner>(__dirname, "planner-tools.cjs", areaIn(this.cache.writable, "code")),
  );
}
