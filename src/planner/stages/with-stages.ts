// Wires the project, the registry and the cache to the stages. Only this file knows all the parts.

import { join } from "node:path";
import type { Failure } from "../../base/errors.ts";
import { THIS_MACHINE } from "../../base/runtime/machine.ts";
import { readSettings } from "../../base/settings.ts";
import { Cache } from "../../cache/cache.ts";
import { NoteBook } from "../../cache/notes.ts";
import { DamagedEntry } from "../../cache/views/views.ts";
import { Compiler } from "../../compile/compiler.ts";
import { announce } from "../../install/announce.ts";
import { runInstallScripts } from "../../install/build.ts";
import { Installer } from "../../install/installer.ts";
import { Reporter } from "../../install/reporter.ts";
import type { FoundRuntime, PlanTarget, RunContext } from "../../plan/plan.ts";
import { Project } from "../../project/project.ts";
import type { GraphContext } from "../../resolve/graph.ts";
import { idOf } from "../../resolve/model.ts";
import { TAG_LIFETIME } from "../../resolve/versions.ts";
import { type ResolvedGraph, resolveGraph } from "../graph/graph.ts";
import { type Installation, type InstallContext, installGraph } from "../install.ts";
import type { PlanConditions } from "../record.ts";
import { findBun, printBinaryLock } from "../runtime/bun-binary.ts";
import { findRuntime, hasOwnHooks, traitsIn } from "../runtime/engines.ts";
import type { Download } from "../runtime/executable.ts";
import { unsupplied } from "../runtime/needs.ts";
import type { Import, Scan } from "../scan/model.ts";
import { type MoreImports, Scanner } from "../scan/scan.ts";
import { followingLocks, type LockPolicy, type Warn } from "../sources/locks.ts";
import type { RuleContext, SourcedImport } from "../sources/model.ts";
import { SourceFinder } from "../sources/rules.ts";
import { addedPackages } from "../sources/with-flag.ts";

export type GraphParts = Pick<GraphContext, "picker" | "fetcher">;

/** The defaults are those of a run. */
export interface StageOptions {
  now?: number;
  /** Whether somebody else hooks the runtime too. */
  hasOtherHooks?: boolean;
  locks?(project: Project, warn: Warn): LockPolicy;
  /** Makes bare imports pass node_modules over. */
  ignoresNodeModules?: boolean;
  /** Keeps every optional dependency and peer, and downloads only what metadata cannot tell. */
  isForAllPlatforms?: boolean;
  /** Asks the registry about every range and tag, and fails where it does, even if a cached version could serve. */
  renews?: boolean;
  /** Replaces the parts through which the graph learns about packages. */
  graphParts?(usual: GraphParts): GraphParts;
}

/** Each part is made when it is first needed, so a script without packages reads no configuration. */
export class Stages {
  readonly context: RunContext;
  readonly project: Project;
  readonly cache: Cache;
  readonly notes: NoteBook;
  readonly reporter: Reporter;
  readonly compiler: Compiler;
  readonly installer: Installer;
  /** Warnings about the user's files, which hold for as long as those stay unchanged. */
  readonly warnings: Set<string>;
  /** Why optional packages were left out. */
  readonly skipped: Failure[] = [];
  readonly #options: StageOptions;
  readonly #now: number;
  readonly #rules: RuleContext;
  readonly #sources: SourceFinder;

  constructor(context: RunContext, options: StageOptions) {
    const project = new Project(context, {
      locatePackage: (name, from) => this.#locatePackage(name, from),
      printBinaryLock: (file) => printBinaryLock(file, this.cache, this.notes, () => this.#anyBun(`to read ${file}`)),
    });
    this.context = context;
    this.project = project;
    this.warnings = project.files.warnings;
    this.cache = new Cache(context.cacheRoot);
    this.notes = new NoteBook(this.cache);
    this.reporter = new Reporter(readSettings(context.env));
    this.compiler = new Compiler(this.cache);
    this.#options = options;
    this.#now = options.now ?? Date.now();
    const added = addedPackages(readSettings(context.env).with);
    // A command with a lock policy of its own writes down what it finds.
    if (options.locks && added.size > 0) this.#warn("--with adds a package for one run only; ignored");
    this.#rules = {
      project,
      added: options.locks ? new Map() : added,
      locks: (options.locks ?? followingLocks)(project, this.#warn),
      conditions: context.conditions,
      installMode: () =>
        options.ignoresNodeModules && project.config.install !== "disable" ? "force" : project.config.install,
    };
    this.#sources = new SourceFinder(this.#rules);
    this.installer = new Installer({
      config: () => project.config,
      files: project.files,
      cache: this.cache,
      notes: this.notes,
      reporter: this.reporter,
      owner: context.script ?? context.home,
      now: this.#now,
      pinned: this.#rules.locks.pinned,
      renews: options.renews,
    });
  }

  /** Reads the script, its package block and its local files. */
  async scanScript(moreImports?: MoreImports): Promise<Scan> {
    // Read now, so that a broken block stops the script before any of it runs.
    this.#rules.locks.scriptLock();
    const { manifest } = this.project;
    if (manifest?.ignored.length)
      this.#warn(
        `${manifest.file}:${manifest.line}: a package block cannot set ${manifest.ignored.join(", ")}; ignored`,
      );
    const script = this.context.script as string;
    const scan = await this.#scanner([], moreImports).scanScript(script, [...this.#rules.added.keys()]);
    const imported = [...scan.files].flatMap(([file, { summary }]) =>
      summary.imports.map((item) => ({ ...item, file })),
    );
    const mayLoadUrls = this.#options.hasOtherHooks || hasOwnHooks(scan);
    unsupplied(script, traitsIn(scan), mayLoadUrls ? [] : imported).forEach(this.#warn);
    return scan;
  }

  scanTarget(target: PlanTarget, knownFiles: string[]): Promise<Scan> {
    const { script, home } = this.context;
    if ("file" in target) return this.#scanner(knownFiles).scanFile(target.file, target.specifier, target.kind);
    return this.#scanner(knownFiles).scanSpecifier(script ?? join(home, "[eval]"), target.undeclared, "require");
  }

  /** The runtime that has to take the script over, if one has to. */
  findRuntime(scan: Scan): Promise<FoundRuntime | undefined> {
    const onNoBun = (because: string, failure: Failure): void => {
      this.#skip("Bun", failure);
      this.#warn(`the script is for Bun, since ${because}, but it runs on Node: ${failure.message}`);
    };
    const { hasOtherHooks = false } = this.#options;
    return findRuntime(scan, { project: this.project, hasOtherHooks, downloader: this.#downloader, onNoBun });
  }

  findSources(imports: Import[]): Promise<SourcedImport[]> {
    return Promise.all(imports.map(async (item) => ({ ...item, source: await this.#sources.find(item) })));
  }

  /** `earlier` holds the snapshots of graphs that are fixed already. */
  async resolve(imports: SourcedImport[], earlier: string[] = []): Promise<ResolvedGraph> {
    const graph = await this.#resolve(imports, earlier);
    // The default age must not fail a run, as where the younger version is the fix for a withdrawn dependency.
    const triesAgain = graph.broken.length > 0 && this.installer.picker().stopWaitingFor(graph.broken);
    return triesAgain ? this.resolve(imports, earlier) : graph;
  }

  #resolve(imports: SourcedImport[], earlier: string[]): Promise<ResolvedGraph> {
    const { project } = this;
    const { isForAllPlatforms, graphParts = (usual) => usual } = this.#options;
    const graphContext = () => {
      const { optional = true, peer = true } = isForAllPlatforms ? {} : project.config;
      const machine = isForAllPlatforms ? undefined : THIS_MACHINE;
      return {
        ...graphParts({ picker: this.installer.picker(), fetcher: this.installer.fetcher() }),
        hardened: project.config.policy.hardened[0],
        machine,
        extensions: project.extensions,
        installsOptional: optional,
        installsPeers: peer,
      };
    };
    const { locks } = this.#rules;
    return resolveGraph(imports, earlier, {
      project,
      locks,
      sources: this.#sources,
      graphContext,
      onSkipped: this.#skip,
    });
  }

  /** `build` takes the place of the install scripts, for a trusted package that is not built yet. */
  async install(
    graph: ResolvedGraph,
    {
      runsScripts = true,
      build,
      skipsReview,
    }: { runsScripts?: boolean } & Pick<InstallContext, "build" | "skipsReview"> = {},
  ): Promise<Installation> {
    const { project, cache, reporter, context } = this;
    const installation = await installGraph(graph, {
      project,
      cache,
      earlyLinks: this.installer.earlyLinks,
      skipsReview,
      warn: this.#warn,
      build:
        build ?? (runsScripts ? (job) => runInstallScripts(job, context, project.config.nodedir, reporter) : undefined),
      onSkipped: (name, failure) => {
        this.#skip(name, failure);
        reporter.warn(`going on without the optional ${name}: ${failure.message}`);
      },
    });
    announce([...installation.nodes.values()], this.installer.entries.created, reporter);
    return installation;
  }

  /** Makes these the versions that the script gets from now on. Looking at a script does not call this. */
  keepVersions({ views }: Installation, isStart: boolean): void {
    if (this.#rules.added.size > 0) return;
    this.installer.choices.keep(new Set([...[...views.keys()].map(idOf), ...this.installer.fetchedAlone]), isStart);
  }

  /** The names that a package may get without declaring them, though the script does not import them. */
  declaredNames(): Set<string> {
    return new Set([...this.project.declared, ...this.#rules.added.keys()]);
  }

  conditions(): PlanConditions {
    return {
      stamps: { ...this.project.files.stamps, ...this.installer.choices.stamps() },
      expires: this.installer.expires,
      warnings: [...this.project.tsconfigs.warnings, ...this.warnings],
      hasDownloaded: this.installer.entries.created.size > 0,
    };
  }

  /** Leaves no socket or thread behind, since the script may run in this thread. */
  close(): void {
    this.reporter.finish();
    this.installer.close();
  }

  readonly #warn = (warning: string): void => void this.warnings.add(warning);

  readonly #skip = (name: string, { reason, message }: Failure): void => {
    this.installer.expireAt(reason === "not-found" || reason === "no-version" ? this.#now + TAG_LIFETIME : this.#now);
    this.skipped.push({ reason, message });
    const text = `skipped the optional ${name}: ${message.split("\n")[0]}`;
    if (reason === "integrity" || reason === "not-allowed") this.reporter.warn(text);
    else this.reporter.detail(text);
  };

  #scanner(knownFiles: string[], moreImports?: MoreImports): Scanner {
    const { project, compiler } = this;
    const localFileOf = (item: Import): Promise<string | undefined> => this.#sources.localFileOf(item);
    return new Scanner({ project, compiler, knownFiles, localFileOf, moreImports });
  }

  /** For a runtime's platform package. `purpose` ends the sentence that announces it. */
  readonly #downloader = (runtime: string, purpose: string): Download | undefined => {
    if (this.project.config.install === "disable") return undefined;
    return async (name, range) => {
      const { entry, manifest } = await this.installer.fetchAlone(name, range);
      if (this.installer.entries.created.has(entry))
        this.reporter.tell(`downloaded ${runtime} ${manifest.version} (${name}@${manifest.version}) ${purpose}`);
      return entry;
    };
  };

  #anyBun(purpose: string): Promise<FoundRuntime> {
    return findBun("*", purpose, this.project.files, this.#downloader("Bun", purpose));
  }

  /** For a tsconfig that extends a package's. One that nothing lists is not downloaded. */
  async #locatePackage(name: string, from: string): Promise<string | undefined> {
    const installed = this.project.nodeModules.find(from, name);
    const wanted = installed ? undefined : await this.#sources.findListed(from, name);
    return wanted ? this.installer.folderOf(name, wanted) : installed;
  }
}

export async function withStages<Result>(
  context: RunContext,
  options: StageOptions,
  work: (stages: Stages) => Promise<Result>,
): Promise<Result> {
  // Each further try follows the eviction of one damaged entry.
  for (let tries = 1; ; tries++) {
    const stages = new Stages(context, options);
    try {
      return await work(stages);
    } catch (error) {
      if (!(error instanceof DamagedEntry) || tries === 100) throw error;
    } finally {
      stages.close();
    }
  }
}
