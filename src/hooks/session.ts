// One thread's knowledge of a run: the plans so far, each recalled from disk or asked of the planner.

import { dirname } from "node:path";
import { own } from "../base/data.ts";
import { errorFrom, type Failure } from "../base/errors.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { say } from "../base/output.ts";
import { isPackageFile } from "../base/paths.ts";
import { hasOtherLoaders } from "../base/runtime/flags.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { readSettings } from "../base/settings.ts";
import { loadBundle, monotonicTime, storeCode } from "../base/startup/index.ts";
import { readText, readTextOfAnySize } from "../base/text.ts";
import { areaIn } from "../cache/area.ts";
import { Cache } from "../cache/cache.ts";
import { Compiler } from "../compile/compiler.ts";
import type { CompiledModule, Format, SourceSettings } from "../compile/model.ts";
import type { RunScripts } from "../install/build.ts";
import {
  type LocalFile,
  type Plan,
  type PlanRequest,
  type PlanResult,
  type PlanTarget,
  type Redirect,
  type Resolution,
  type RunContext,
  resolutionKey,
  type StoredPlan,
} from "../plan/plan.ts";
import { PLANNER } from "../plan/protocol.ts";
import { readSealed, resolutionIn } from "../plan/sealed.ts";
import { forget, keyOfRun, recall } from "../plan/store.ts";
import { isCompiledFile, isPlainFile } from "../specifier/extensions.ts";
import { JSX_RUNTIME } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { PlannerThread } from "./bridge.ts";
import { stampedPaths, type Watch } from "./children/watch.ts";

/** Long enough that an import which failed in the scan is not tried again the moment that it runs. */
const FAILURE_LIFETIME = 1500;

/** Keeps two threads that serve the same script in sync. */
export interface PlanChannel {
  send(result: PlanResult): void;
  receive(): PlanResult | undefined;
}

export class Session {
  readonly context: RunContext;
  readonly cache: Cache;
  readonly compiler: Compiler;
  readonly results: PlanResult[] = [];
  readonly files = new Map<string, LocalFile>();
  /** By view, the dependencies for which it has no link. */
  readonly unlinked = new Map<string, Record<string, Redirect>>();
  /** The names that packages looked for in vain. */
  readonly missed = new Set<string>();
  /** The places in a node_modules where a package has found its dependency. */
  readonly provided = new Set<string>();
  /** Whether the first plan was recalled. */
  isWarm = false;
  /** Whether any of the files is below a package.json that Node cannot read. */
  hasUnreadableScope = false;
  /** Whether somebody else hooks the runtime too, or may. */
  hasOtherHooks: boolean;
  /** The file that the thread started with. */
  entry: string | undefined;
  channel: PlanChannel | undefined;
  /** Called with each plan that is taken up. */
  onPlan: ((plan: Plan) => void) | undefined;
  /** Set under `--watch`. */
  watch: Watch | undefined;
  /** By file, and by folder where all its compiled files have the same. */
  readonly #settings = new Map<string, SourceSettings | undefined>();
  readonly #planner = new PlannerThread();
  #firstKey = "";
  readonly #runKey: string;
  readonly #failures = new Map<string, { failure: Failure; until: number }>();
  readonly #warned = new Set<string>();
  /** Cleared where another thread prints the same. */
  repeatsWarnings = true;

  constructor(context: RunContext, hasOtherHooks = hasOtherLoaders()) {
    this.hasOtherHooks = hasOtherHooks;
    this.context = context;
    this.cache = new Cache(context.cacheRoot);
    this.compiler = new Compiler(this.cache);
    this.#runKey = keyOfRun(context);
  }

  get plans(): Plan[] {
    return this.results.map(({ plan }) => plan);
  }

  /** Tries the remembered way. */
  recall(target: PlanTarget): boolean {
    if (this.context.sealed) return this.#unseal(this.context.sealed);
    this.#firstKey ||= this.#keyOf(target);
    const stored = recall(this.cache, this.#keyOf(target), this.context, this.compiler);
    if (stored && this.results.length === 0) this.isWarm = true;
    if (stored) this.#take(stored);
    return stored !== undefined;
  }

  /** That plan is all there is, whatever is asked. */
  #unseal(file: string): true {
    if (this.results.length > 0) return true;
    const { result, compiled } = readSealed(file);
    for (const record of compiled) this.compiler.records.set(...record);
    this.#take(result);
    return true;
  }

  /** Before the script runs, the planner can have this thread, which spares starting another. */
  async install(target: PlanTarget, runScripts?: RunScripts): Promise<void> {
    const codeFolder = areaIn(this.cache.writable, "code");
    const { exports, freshCode } = loadBundle<typeof import("../planner/thread.ts")>(__dirname, PLANNER, codeFolder);
    const result = await exports.makePlan(this.#requestFor(target), {
      runScripts,
      onFailure: (stamps) => this.watch?.(stampedPaths(stamps)),
    });
    this.#take(result);
    // Much of the next plan's time would go to compiling the planner. Bun compiles all of it, which a download should not wait for.
    if (!IS_BUN || !result.hasDownloaded) storeCode(this.cache, freshCode?.(!result.hasDownloaded));
  }

  ask(target: PlanTarget): void {
    if (this.recall(target)) return;
    const result = this.#planner.plan(this.#requestFor(target));
    const [first] = this.results;
    // What was missing at the start may be here now, and the first plan would then choose other peers.
    if (first?.plan.hasGaps && result.plan.packages.length > 0) forget(this.cache, this.#firstKey);
    this.#take(result);
  }

  #keyOf(target: PlanTarget): string {
    return fingerprint(JSON.stringify([this.#runKey, this.results.at(-1)?.plan.id, this.hasOtherHooks, target]));
  }

  #requestFor(target: PlanTarget): PlanRequest {
    const graphs = this.results.map(({ graph }) => graph);
    return {
      context: this.context,
      target,
      now: Date.now(),
      key: this.#keyOf(target),
      graphs,
      knownFiles: [...this.files].flatMap(([path, { source }]) => (source ? [path] : [])),
      hasOtherHooks: this.hasOtherHooks,
    };
  }

  warn(warnings: string[]): void {
    if (warnings.length > 0 && !readSettings(this.context.env).silent)
      for (const warning of warnings) say(warning, "warning");
  }

  #take(stored: StoredPlan): void {
    const result = { failures: [], ...stored };
    if (this.repeatsWarnings) this.warn(result.plan.warnings.filter((warning) => !this.#warned.has(warning)));
    this.adopt(result);
    this.channel?.send(result);
  }

  adopt(result: PlanResult): void {
    this.results.push(result);
    for (const warning of result.plan.warnings) this.#warned.add(warning);
    const { files, folders, settings, hasUnreadableScope = false } = result.plan;
    this.hasUnreadableScope ||= hasUnreadableScope;
    for (const { view, unlinked } of result.plan.packages) if (unlinked) this.unlinked.set(view, unlinked);
    for (const [folder, index] of Object.entries(folders)) this.#settings.set(folder, settings[index]);
    for (const [path, file] of Object.entries(files)) {
      const known = this.files.get(path);
      if (file.source) this.#settings.set(path, settings[file.source.settings]);
      this.files.set(
        path,
        known ? { ...known, ...file, resolutions: { ...file.resolutions, ...known.resolutions } } : file,
      );
    }
    for (const [file, key, failure] of result.failures)
      this.#failures.set(`${file}\0${key}`, { failure, until: monotonicTime() + FAILURE_LIFETIME });
    this.watch?.([...Object.keys(files), ...stampedPaths(result.plan.stamps)]);
    this.onPlan?.(result.plan);
  }

  #catchUp(): void {
    for (let result = this.channel?.receive(); result; result = this.channel?.receive()) this.adopt(result);
  }

  /** Whether offhand, and not the runtime, has to load a file. */
  isCompiled(file: string): boolean {
    if (isCompiledFile(file)) return true;
    if (this.hasUnreadableScope && isPlainFile(file) && !isPackageFile(file, this.context.script))
      this.settingsOf(file);
    return this.files.get(file)?.needsCompiling ?? false;
  }

  /** A file that no plan has read needs none where a neighbour's settings hold for it. */
  settingsOf(file: string): SourceSettings {
    const known = (): SourceSettings | undefined =>
      this.#settings.get(file) ?? (isCompiledFile(file) ? this.#settings.get(dirname(file)) : undefined);
    if (!known()) this.#catchUp();
    if (!known()) this.ask({ file });
    const failure = this.files.get(file)?.failure;
    if (failure) throw errorFrom(failure);
    return known() ?? { options: {} };
  }

  /** Planning has held each of its files against the size limit, and a thousand more `stat` calls would show. */
  #read(file: string): string {
    return this.files.get(file)?.source ? readTextOfAnySize(file) : readText(file);
  }

  /** Without `text`, the file as it is now. */
  compile(file: string, text = this.#read(file), format?: Format): CompiledModule {
    const compiled = this.compiler.compile(file, text, this.settingsOf(file), format);
    // No plan sees an edit to a file that a computed import loads.
    if (this.isWarm) this.compiler.keepCode();
    return compiled;
  }

  /** A name means the same throughout a folder, but for a JSX runtime, whose version each file chooses. */
  #neighboursResolution(file: string, key: string): Resolution | undefined {
    const { script, copiedFrom } = this.context;
    if (JSX_RUNTIME.test(key) || (file === script && copiedFrom)) return undefined;
    for (const [other, { resolutions }] of this.files) {
      if (Object.hasOwn(resolutions, key) && dirname(other) === dirname(file)) return resolutions[key];
    }
    return undefined;
  }

  knownResolution(file: string, specifier: string, kind: ImportKind): Resolution | undefined {
    this.#catchUp();
    return own(this.files.get(file)?.resolutions, resolutionKey(specifier, kind));
  }

  resolution(file: string, specifier: string, kind: ImportKind): Resolution {
    const known =
      this.knownResolution(file, specifier, kind) ?? this.#neighboursResolution(file, resolutionKey(specifier, kind));
    if (known) return known;
    const key = `${file}\0${resolutionKey(specifier, kind)}`;
    const until = this.#failures.get(key)?.until;
    const isRecent = until !== undefined && until > monotonicTime();
    if (this.context.sealed && until === undefined) return resolutionIn(this.plans[0] as Plan, specifier);
    if (!isRecent) this.ask({ file, specifier, kind });
    const resolution = this.knownResolution(file, specifier, kind);
    if (resolution) return resolution;
    throw errorFrom(
      this.#failures.get(key)?.failure ?? { reason: "internal", message: "the planner gave no resolution" },
    );
  }

  /** What a package gets for a name that it does not declare. */
  hoisted(name: string): Redirect | undefined {
    this.#catchUp();
    const known = (): Redirect | null | undefined =>
      this.plans.map(({ hoisted }) => own(hoisted, name)).findLast((redirect) => redirect !== undefined);
    if (known() === undefined && this.plans.some(({ declared }) => declared.includes(name)))
      this.ask({ undeclared: name });
    if (!known()) this.missed.add(name);
    return known() ?? undefined;
  }
}
