// Wires the project, the registry and the cache to the stages. Only this file knows all the parts.

import type { Failure } from "../../base/errors.ts";
import { readSettings } from "../../base/settings.ts";
import { Cache } from "../../cache/cache.ts";
import { release } from "../../cache/leases.ts";
import { NoteBook } from "../../cache/notes.ts";
import { DamagedEntry } from "../../cache/views/views.ts";
import { Compiler } from "../../compile/compiler.ts";
import type { RunScripts } from "../../install/build.ts";
import { Installer } from "../../install/installer.ts";
import { Reporter } from "../../install/reporter.ts";
import type { RunContext } from "../../plan/plan.ts";
import { Project } from "../../project/project.ts";
import { TAG_LIFETIME } from "../../resolve/versions.ts";
import { findBun, printBinaryLock } from "../runtime/bun-binary.ts";
import type { Download } from "../runtime/executable.ts";
import { followingLocks, type LockPolicy, type Warn } from "../sources/locks.ts";
import type { RuleContext } from "../sources/model.ts";
import { SourceFinder } from "../sources/rules.ts";
import { addedPackages } from "../sources/with-flag.ts";
import { type Installing, installingWith } from "./installing.ts";
import { type Recording, recordingWith } from "./recording.ts";
import { type RegistryQueries, registryQueriesWith } from "./registry-queries.ts";
import { type Resolving, type ResolvingOptions, resolvingWith } from "./resolving.ts";
import { type Scanning, scanningWith } from "./scanning.ts";

/** The defaults are those of a run. */
export interface StageOptions extends ResolvingOptions {
  now?: number;
  /** Whether somebody else hooks the runtime too. */
  hasOtherHooks?: boolean;
  locks?(project: Project, warn: Warn): LockPolicy;
  /** Makes bare imports pass node_modules over. */
  ignoresNodeModules?: boolean;
  /** Asks the registry about every range and tag, and fails where it does, even if a cached version could serve. */
  renews?: boolean;
  /** Runs a package's install scripts in another way. */
  runScripts?: RunScripts;
}

/** The parameter has no type of its own, so that it cannot be passed on: a caller picks the parts that it uses. */
type Work<Result> = (parts: {
  project: Project;
  reporter: Reporter;
  /** Why optional packages were left out. */
  skipped: Failure[];
  scanning: Scanning;
  resolving: Resolving;
  installing: Installing;
  recording: Recording;
  registry: RegistryQueries;
}) => Promise<Result>;

function rulesFor(project: Project, { env, conditions }: RunContext, options: StageOptions, warn: Warn): RuleContext {
  const added = addedPackages(readSettings(env).with);
  // A command with a lock policy of its own writes down what it finds.
  if (options.locks && added.size > 0) warn("--with adds a package for one run only; ignored");
  return {
    project,
    added: options.locks ? new Map() : added,
    locks: (options.locks ?? followingLocks)(project, warn),
    conditions,
    installMode: () =>
      options.ignoresNodeModules && project.config.install !== "disable" ? "force" : project.config.install,
  };
}

/** Each part does its work when it is first asked, so a script without packages reads no configuration. */
async function attempt<Result>(
  context: RunContext,
  cache: Cache,
  options: StageOptions,
  work: Work<Result>,
): Promise<Result> {
  const { now = Date.now(), hasOtherHooks = false, renews } = options;
  const notes = new NoteBook(cache);
  const reporter = new Reporter(readSettings(context.env));
  const project: Project = new Project(context, {
    // For a tsconfig that extends a package's. One that nothing lists is not downloaded.
    async locatePackage(name, from) {
      const installed = project.nodeModules.find(from, name);
      const wanted = installed ? undefined : await sources.findListed(from, name);
      return wanted ? installer.folderOf(name, wanted) : installed;
    },
    printBinaryLock: (file) =>
      printBinaryLock(file, cache, notes, () =>
        findBun("*", `to read ${file}`, files, downloader("Bun", `to read ${file}`)),
      ),
  });
  const { files } = project;
  const warn: Warn = (warning) => void files.warnings.add(warning);
  const rules = rulesFor(project, context, options, warn);
  const { locks, added } = rules;
  const sources = new SourceFinder(rules);
  const installer = new Installer({
    ...{ files, cache, notes, reporter, now, renews },
    config: () => project.config,
    owner: context.script ?? context.home,
    pinned: locks.pinned,
  });

  const skipped: Failure[] = [];
  const skip = (name: string, { reason, message }: Failure): void => {
    installer.expireAt(reason === "not-found" || reason === "no-version" ? now + TAG_LIFETIME : now);
    skipped.push({ reason, message });
    const text = `skipped the optional ${name}: ${message.split("\n")[0]}`;
    if (reason === "integrity" || reason === "not-allowed") reporter.warn(text);
    else reporter.detail(text);
  };
  const downloader = (runtime: string, purpose: string): Download | undefined =>
    project.config.install === "disable"
      ? undefined
      : (name, range) => installer.fetchRuntime(runtime, name, range, purpose);

  const compiler = new Compiler(cache);
  try {
    return await work({
      ...{ project, reporter, skipped },
      scanning: scanningWith({ project, compiler, sources, locks, added, hasOtherHooks, downloader, warn, skip }),
      resolving: resolvingWith({ project, sources, locks, added, installer, skip }, options),
      installing: installingWith(
        { context, project, cache, installer, reporter, added, warn, skip },
        options.runScripts,
      ),
      recording: recordingWith(project, installer, cache, now),
      registry: registryQueriesWith(installer),
    });
  } finally {
    // No socket or thread may stay behind, since the script may run in this thread.
    reporter.finish();
    installer.close();
  }
}

export async function withStages<Result>(
  context: RunContext,
  options: StageOptions,
  work: Work<Result>,
): Promise<Result> {
  // Each further try follows the eviction of one damaged entry.
  for (let tries = 1; ; tries++) {
    try {
      return await attempt(context, new Cache(context.cacheRoot), options, work);
    } catch (error) {
      if (!(error instanceof DamagedEntry) || tries === 100) throw error;
    }
  }
}

/** For a command that reads a script without running it: no plan will carry the warnings, or hold the packages. */
export function inspect<Result>(context: RunContext, options: StageOptions, work: Work<Result>): Promise<Result> {
  return withStages(context, options, async (parts) => {
    try {
      return await work(parts);
    } finally {
      for (const warning of parts.recording.conditions().warnings) parts.reporter.warn(warning);
      release(new Cache(context.cacheRoot).writable);
    }
  });
}
