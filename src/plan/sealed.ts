// A plan that is made outside a process which may not read the project or write the cache, and is handed to it whole.

import { existsSync } from "node:fs";
import { own } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { shellWord } from "../base/shell-word.ts";
import { readCheckedText } from "../base/startup/checked-records.ts";
import { type Cache, touch } from "../cache/cache.ts";
import type { CompiledRecord } from "../compile/compiler.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { Plan, PlanResult, Resolution } from "./plan.ts";
import { withSubpath } from "./plan.ts";

export interface SealedPlan {
  result: PlanResult;
  /** Its files, as they are compiled. */
  compiled: [key: string, CompiledRecord][];
}

const textAt = (file: string): string | undefined => (existsSync(file) ? readCheckedText(file) : undefined);

/** Gives its file. Stamps stay behind: they tell of files and variables that the process is not to know. */
export function seal(cache: Cache, { plan, failures }: PlanResult, compiled: SealedPlan["compiled"]): string {
  const result = { plan: { ...plan, stamps: {}, warnings: [], runtime: undefined }, failures, graph: "" };
  const text = JSON.stringify({ result, compiled } satisfies SealedPlan);
  const name = `sealed-${fingerprint(text)}`;
  const file = cache.recordPath("plans", name);
  if (textAt(file) === text) touch(file);
  else cache.writeRecord("plans", name, text);
  return file;
}

export function readSealed(file: string): SealedPlan {
  const text = textAt(file);
  if (text !== undefined) return JSON.parse(text);
  throw new OffhandError(
    "cache",
    `the script's plan is missing from ${file}`,
    "Check the cache's free space, and run again.",
  );
}

/** For an import that the plan does not have: what the script gets for it in another file, or for another subpath. */
export function resolutionIn({ files, hoisted }: Plan, specifier: string): Resolution {
  const known = Object.values(files).flatMap(({ resolutions }) => own(resolutions, specifier) ?? [])[0];
  const parsed = parseSpecifier(specifier);
  if (known || parsed.type !== "package") return known ?? {};
  const spec = parsed.range === undefined ? parsed.name : `${parsed.name}@${parsed.range}`;
  const redirect = own(hoisted, spec);
  if (redirect) return withSubpath(redirect, parsed.subpath);
  const message = `${spec} was not fetched before the script started, and this run may fetch nothing\n  Run with --with ${shellWord(spec)}.`;
  // A node_modules may have it.
  return { otherwise: { reason: "not-allowed", message } };
}
