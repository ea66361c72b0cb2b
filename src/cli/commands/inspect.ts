// What the commands that read a script, without running it, have in common.

import { brokenFile, errorFrom, OffhandError } from "../../base/errors.ts";
import { isWebAddress } from "../../base/text.ts";
import { release } from "../../cache/leases.ts";
import { importError } from "../../hooks/route.ts";
import type { RunContext } from "../../plan/plan.ts";
import { type Services, withServices } from "../../planner/stages.ts";
import type { Import, Survey } from "../../planner/scan/scan.ts";
import { findScript } from "../find-script.ts";
import { standInFor } from "../script-copy.ts";

export const contextOf = async (target: string): Promise<RunContext> =>
  target === "-" || isWebAddress(target) ? standInFor(target, undefined) : findScript(target);

export function inspect<Result>(context: RunContext, work: (services: Services) => Promise<Result>): Promise<Result> {
  return withServices(context, async (services) => {
    try {
      return await work(services);
    } finally {
      for (const warning of services.warnings) services.reporter.warn(warning);
      release(services.cache.writable);
    }
  });
}

export function errorOf({ specifier, file, kind, failure }: Import): OffhandError | undefined {
  return failure && importError({ specifier, importer: file, kind }, failure);
}

/** An import that may never run, of something that does not exist, is only a warning: scripts try such things. */
export function checkSurvey({ reporter, context }: Services, survey: Survey): void {
  for (const { failure } of survey.files.values()) if (failure) throw errorFrom(failure);
  const [unreadable] = survey.unreadable;
  if (unreadable)
    throw new OffhandError(
      "input",
      `${unreadable}: its imports cannot be read, since it is not valid JavaScript`,
      "Correct it and run again.",
    );
  const [missing] = survey.missing;
  if (missing) throw brokenFile(missing.file, undefined, `it imports ${missing.specifier}, which does not exist`);
  const needed = new Set(survey.neededBy(context.script ?? ""));
  for (const item of survey.imports) {
    const error = errorOf(item);
    if (error && (needed.has(item) || !/^(not-found|no-version|specifier)$/.test(error.reason))) throw error;
    if (error) reporter.warn(error.message);
  }
  if (survey.hasComputedImports)
    reporter.detail("the script computes a specifier; list such packages in its package block");
}

/** An optional package that only this run failed to get would be missing for good from a lock or an offline cache. */
export function checkNothingSkipped({ skipped }: Services): void {
  const failure = skipped.find(({ reason }) => /^(network|cache|internal)$/.test(reason));
  if (failure) throw errorFrom(failure);
}
