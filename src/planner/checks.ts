// A command that reads a script without running it must report what a run would leave to the runtime.

import { brokenFile, errorFrom, type Failure, type OffhandError } from "../base/errors.ts";
import { readSettings } from "../base/settings.ts";
import { readText } from "../base/text.ts";
import { checkSyntax } from "../compile/esbuild.ts";
import type { Reporter } from "../install/reporter.ts";
import { importError } from "../plan/import-error.ts";
import type { RunContext } from "../plan/plan.ts";
import type { Import, Scan } from "./scan/model.ts";

export const errorOf = ({ specifier, file, kind }: Import, failure: Failure): OffhandError =>
  importError({ specifier, importer: file, kind }, failure);

/** Throws for what a run would leave to the runtime to report. */
export function checkScan({ files, missing }: Scan, reporter: Reporter): void {
  for (const [file, { summary, failure = summary.failure }] of files) {
    if (failure) throw errorFrom(failure);
    if (summary.isUnreadable) {
      checkSyntax(file, readText(file));
      throw brokenFile(file, undefined, "its imports cannot be read, since it is not valid JavaScript");
    }
    if (summary.hasComputedImports)
      reporter.detail(`${file} computes a specifier; list such packages in the package block`);
  }
  if (missing[0])
    throw brokenFile(missing[0].file, undefined, `it imports ${missing[0].specifier}, which does not exist`);
}

/** An import that may never run, of something that does not exist, is only a warning: scripts try such things. */
export function checkFailures(failures: Iterable<readonly [Import, Failure]>, reporter: Reporter): void {
  for (const [item, failure] of failures) {
    const error = errorOf(item, failure);
    if (item.isNeeded || !/^(not-found|no-version|specifier)$/.test(failure.reason)) throw error;
    reporter.warn(error.message);
  }
}

/** An optional package that only this run failed to get would be missing for good from a lock or an offline cache. */
export function checkNothingSkipped(skipped: Failure[]): void {
  const failure = skipped.find(({ reason }) => /^(network|cache|internal)$/.test(reason));
  if (failure) throw errorFrom(failure);
}

export function checkSandboxChosen({ files }: Scan, { script = "", env }: RunContext): void {
  if (files.get(script)?.summary.traits.asksForSandbox && readSettings(env).sandbox === undefined)
    throw brokenFile(
      script,
      1,
      "its shebang asks for a sandbox, and this run has none",
      "Add --sandbox, or --sandbox=0 to do without.",
    );
}
