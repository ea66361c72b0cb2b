// The stages that read the user's files: their imports, and the runtime that they need.
import { join } from "node:path";
import type { Compiler } from "../../compile/compiler.ts";
import type { CompiledModule } from "../../compile/model.ts";
import type { FoundRuntime, PlanTarget } from "../../plan/plan.ts";
import type { Project } from "../../project/project.ts";
import type { Host } from "../../resolve/host.ts";
import { findRuntime, mayTeachRuntime, type RuntimeContext, traitsIn } from "../runtime/engines.ts";
import { unsupplied } from "../runtime/needs.ts";
import type { Scan } from "../scan/model.ts";
import { type MoreImports, Scanner } from "../scan/scan.ts";
import type { Warn } from "../sources/locks.ts";
import type { RuleContext } from "../sources/model.ts";
import type { SourceFinder } from "../sources/rules.ts";

export interface Scanning {
  /** Reads the script, its package block and its local files. */
  scanScript(moreImports?: MoreImports): Promise<Scan>;
  scanTarget(target: PlanTarget, knownFiles: string[]): Promise<Scan>;
  /** With the settings that a run would give the file. */
  compile(file: string, text: string, scan: Scan): Promise<CompiledModule>;
  /** The runtime that has to take the script over, if one has to. */
  findRuntime(scan: Scan): Promise<FoundRuntime | undefined>;
}

interface ScanningContext extends Pick<RuleContext, "locks" | "added">, Pick<RuntimeContext, "downloader"> {
  project: Project;
  compiler: Compiler;
  sources: Pick<SourceFinder, "localFileOf">;
  hasOtherHooks: boolean;
  warn: Warn;
  skip: Host["skipped"];
}

export function scanningWith(context: ScanningContext): Scanning {
  const { project, compiler, sources, locks, added, hasOtherHooks, downloader, warn, skip } = context;
  const { script, home } = project.place;
  const scanner = (knownFiles: string[], moreImports?: MoreImports): Scanner =>
    new Scanner({
      ...{ project, compiler, knownFiles, moreImports, hasOtherHooks },
      localFileOf: (item) => sources.localFileOf(item),
    });
  return {
    async scanScript(moreImports) {
      // Read now, so that a broken block stops the script before any of it runs.
      locks.scriptLock();
      const { manifest } = project;
      if (manifest?.ignored.length)
        warn(`${manifest.file}:${manifest.line}: a package block cannot set ${manifest.ignored.join(", ")}; ignored`);
      const scan = await scanner([], moreImports).scanScript(script as string, [...added.keys()]);
      const imported = [...scan.files].flatMap(([file, { summary }]) =>
        summary.imports.map((item) => ({ ...item, file })),
      );
      unsupplied(script as string, traitsIn(scan), mayTeachRuntime(scan) ? [] : imported).forEach(warn);
      return scan;
    },
    scanTarget: (target, knownFiles) =>
      "file" in target
        ? scanner(knownFiles).scanFile(target.file, target.specifier, target.kind)
        : scanner(knownFiles).scanSpecifier(script ?? join(home, "[eval]"), target.undeclared, "require"),
    async compile(file, text, { files }) {
      const scanned = files.get(file) ?? (await scanner([...files.keys()]).scanFile(file, undefined)).files.get(file);
      return compiler.compile(file, text, scanned?.settings ?? { options: {} });
    },
    findRuntime: (scan) =>
      findRuntime(scan, {
        project,
        downloader,
        onNoBun(because, failure) {
          skip("Bun", failure);
          warn(`the script is for Bun, since ${because}, but it runs on Node: ${failure.message}`);
        },
      }),
  };
}
