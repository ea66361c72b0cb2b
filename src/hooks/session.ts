// One thread's knowledge of a run: the steps so far, each recalled from disk or asked of the installer.

import { own } from "../base/data.ts";
import { errorFrom, type Failure } from "../base/errors.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { say } from "../base/output.ts";
import { readSettings } from "../base/settings.ts";
import { areaIn } from "../cache/area.ts";
import { Cache } from "../cache/cache.ts";
import {
  type Answer,
  answerKey,
  type LocalFile,
  type Planned,
  type Question,
  type Redirect,
  type Reply,
  type Request,
  type RunContext,
  type Step,
} from "../plan/plan.ts";
import { forget, keyOfRun, recall } from "../plan/store.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { storeCode } from "../startup/code-cache.ts";
import { type Bundle, loadBundle } from "../startup/load-bundle.ts";
import { askInstaller, INSTALLER } from "./bridge.ts";

/** Long enough that an import which failed in the scan is not tried again the moment that it runs. */
const FAILURE_LIFETIME = 1500;

/** Keeps two threads that serve the same script in step. */
export interface Twin {
  send(reply: Reply): void;
  receive(): Reply | undefined;
}

export class Session {
  readonly context: RunContext;
  readonly cache: Cache;
  readonly replies: Reply[] = [];
  readonly files = new Map<string, LocalFile>();
  /** Whether the first step was recalled. */
  isWarm = false;
  /** Whether any of the files is below a package.json that Node cannot read. */
  hasUnreadableScope = false;
  twin: Twin | undefined;
  readonly #runKey: string;
  readonly #failures = new Map<string, { failure: Failure; until: number }>();
  readonly #warned = new Set<string>();
  /** Cleared where another thread prints the same. */
  repeatsWarnings = true;

  constructor(context: RunContext) {
    this.context = context;
    this.cache = new Cache(context.cacheRoot);
    this.#runKey = keyOfRun(context);
  }

  get steps(): Step[] {
    return this.replies.map(({ step }) => step);
  }

  /** Tries the remembered way. */
  recall(question: Question): boolean {
    const planned = recall(this.cache, this.#keyOf(question), this.context.env);
    if (planned && this.replies.length === 0) this.isWarm = true;
    if (planned) this.#take(planned);
    return planned !== undefined;
  }

  /** Before the script runs, the installer can have this thread, which spares starting another. */
  async install(question: Question): Promise<void> {
    const codeFolder = areaIn(this.cache.writable, "code");
    const { exports, freshCode } = loadBundle<typeof import("../planner/thread.ts")>(__dirname, INSTALLER, codeFolder);
    const reply = await exports.planStep(this.#requestFor(question));
    this.#take(reply);
    // An edited script is planned again, and without downloads most of that time goes to compiling the installer.
    if (!reply.hasDownloaded) this.keepCode(freshCode);
  }

  keepCode(freshCode: Bundle<unknown>["freshCode"]): void {
    if (freshCode) storeCode(this.cache, freshCode());
  }

  ask(question: Question): void {
    if (this.recall(question)) return;
    const reply = askInstaller(this.#requestFor(question));
    const [first] = this.replies;
    // What was missing at the start may be here now, and the first step would then choose other peers.
    if (first?.step.hasGaps && reply.step.held.length > 0)
      forget(this.cache, this.#keyOf({ file: this.context.script ?? "" }, ""));
    this.#take(reply);
  }

  #keyOf(question: Question, previous = this.replies.at(-1)?.step.id ?? ""): string {
    return fingerprint(this.#runKey + previous + JSON.stringify(question));
  }

  #requestFor(question: Question): Request {
    const graphs = this.replies.map(({ graph }) => graph);
    return {
      context: this.context,
      question,
      now: Date.now(),
      key: this.#keyOf(question),
      graphs,
      knownFiles: [...this.files.keys()],
    };
  }

  #take(planned: Planned): void {
    const reply = { failures: [], ...planned };
    for (const warning of reply.step.warnings) {
      if (this.repeatsWarnings && !this.#warned.has(warning) && !readSettings(this.context.env).silent)
        say(warning, "warning");
    }
    this.adopt(reply);
    this.twin?.send(reply);
  }

  adopt(reply: Reply): void {
    this.replies.push(reply);
    for (const warning of reply.step.warnings) this.#warned.add(warning);
    for (const [path, file] of Object.entries(reply.step.files)) {
      const known = this.files.get(path);
      if (file.hasUnreadableScope) this.hasUnreadableScope = true;
      this.files.set(path, known ? { ...known, ...file, answers: { ...file.answers, ...known.answers } } : file);
    }
    for (const [file, key, failure] of reply.failures)
      this.#failures.set(`${file}\0${key}`, { failure, until: performance.now() + FAILURE_LIFETIME });
  }

  #catchUp(): void {
    for (let reply = this.twin?.receive(); reply; reply = this.twin?.receive()) this.adopt(reply);
  }

  /** `kind` is how the file is being loaded. */
  file(path: string, kind: ImportKind = "import", isEnough = (_file: LocalFile): boolean => true): LocalFile {
    this.#catchUp();
    const known = this.files.get(path);
    if (!known || !isEnough(known)) this.ask({ file: path, kind });
    return this.files.get(path) ?? { answers: {} };
  }

  knownAnswer(file: string, specifier: string, kind: ImportKind): Answer | undefined {
    this.#catchUp();
    return own(this.files.get(file)?.answers, answerKey(specifier, kind));
  }

  answer(file: string, specifier: string, kind: ImportKind): Answer {
    const key = `${file}\0${answerKey(specifier, kind)}`;
    // The first use of `performance` loads several built-in modules.
    const until = this.#failures.get(key)?.until;
    const isRecent = until !== undefined && until > performance.now();
    if (!this.knownAnswer(file, specifier, kind) && !isRecent) this.ask({ file, specifier, kind });
    const answer = this.knownAnswer(file, specifier, kind);
    if (answer) return answer;
    throw errorFrom(
      this.#failures.get(key)?.failure ?? { reason: "internal", message: "the installer gave no answer" },
    );
  }

  /** What a package gets for a name that it does not declare. */
  offer(name: string): Redirect | undefined {
    this.#catchUp();
    const known = (): Redirect | null | undefined =>
      this.steps.map(({ offers }) => own(offers, name)).findLast((offer) => offer !== undefined);
    if (known() === undefined && this.steps.some(({ declared }) => declared.includes(name))) this.ask({ probe: name });
    return known() ?? undefined;
  }
}
