// The stage that puts a graph on disk.

import { unconfinable } from "../../base/runtime/grants.ts";
import type { Cache } from "../../cache/cache.ts";
import { ensureHoistedView } from "../../cache/views/hoisted.ts";
import { copyEntry } from "../../cache/views/views.ts";
import { announce } from "../../install/announce.ts";
import type { RunScripts } from "../../install/build.ts";
import { type BuildJob, runInstallScripts } from "../../install/build.ts";
import type { Installer } from "../../install/installer.ts";
import type { Reporter } from "../../install/reporter.ts";
import type { RunContext } from "../../plan/plan.ts";
import type { Project } from "../../project/project.ts";
import type { Host } from "../../resolve/host.ts";
import { type GraphNode, idOf } from "../../resolve/model.ts";
import type { ResolvedGraph } from "../graph/graph.ts";
import { type Installation, type InstallContext, installGraph, type Reviewed, reviewGraph } from "../install.ts";
import type { Warn } from "../sources/locks.ts";
import type { RuleContext } from "../sources/model.ts";

/** `build` takes the place of the install scripts, for a trusted package that is not built yet. */
interface InstallOptions extends Pick<InstallContext, "build" | "skipsReview"> {
  runsScripts?: boolean;
}

export interface Installing {
  install(graph: ResolvedGraph, options?: InstallOptions): Promise<Installation>;
  /** In place of `install`, these three put a graph into a project's own node_modules. */
  review(graph: ResolvedGraph): Promise<Reviewed>;
  copy(entry: string, folder: string, mayShare: boolean): void;
  runScripts(job: BuildJob): Promise<void>;
  /** Makes these the versions that the script gets from now on. Looking at a script does not call this. */
  keepVersions(nodes: Iterable<GraphNode>, isStart: boolean): void;
  /** Gives a view whose node_modules has these links, and the commands of `withBins`. */
  linkTogether(links: Map<string, string>, withBins: string[]): Promise<string>;
}

interface InstallingContext extends Pick<RuleContext, "added"> {
  context: RunContext;
  project: Project;
  cache: Cache;
  installer: Pick<Installer, "earlyLinks" | "entries" | "choices" | "fetchedAlone">;
  reporter: Reporter;
  warn: Warn;
  skip: Host["skipped"];
}

export function installingWith(given: InstallingContext, runOtherwise?: RunScripts): Installing {
  const { context, project, cache, installer, reporter, added, warn, skip } = given;
  const runScripts: Installing["runScripts"] = async (job) => {
    if (project.config.sandbox && !runOtherwise) throw unconfinable(`the install script of ${job.id}`);
    reporter.tell(`running the install scripts of ${job.id}`);
    reporter.busy(`building ${job.id}`);
    await (runOtherwise ?? runInstallScripts)(job, context, project.config.nodedir);
  };
  const onSkipped: Host["skipped"] = (name, failure) => {
    skip(name, failure);
    reporter.warn(`going on without the optional ${name}: ${failure.message}`);
  };
  return {
    async install(graph, { runsScripts = true, build = runsScripts ? runScripts : undefined, skipsReview } = {}) {
      const { earlyLinks, entries } = installer;
      const installation = await installGraph(graph, {
        project,
        cache,
        earlyLinks,
        build,
        skipsReview,
        warn,
        onSkipped,
      });
      announce([...installation.nodes.values()], entries.created, reporter);
      return installation;
    },
    async review(graph) {
      const reviewed = await reviewGraph(graph, { project, build: runScripts, warn, onSkipped });
      announce([...reviewed.nodes.values()], installer.entries.created, reporter);
      return reviewed;
    },
    copy: (entry, folder, mayShare) => copyEntry(cache, entry, folder, mayShare),
    runScripts,
    keepVersions(nodes, isStart) {
      if (added.size === 0)
        installer.choices.keep(new Set([...[...nodes].map(idOf), ...installer.fetchedAlone]), isStart);
    },
    linkTogether: (links, withBins) => ensureHoistedView(cache, links, withBins),
  };
}
