// Type-checks a script with the real TypeScript.

import { mkdirSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { textsOf } from "../base/data.ts";
import { OffhandError, usageError } from "../base/errors.ts";
import { withoutOffhand } from "../base/runtime/flags.ts";
import { readSettings } from "../base/settings.ts";
import { Cache, remove } from "../cache/cache.ts";
import { packageJsonIn } from "../cache/packages/package-json.ts";
import type { RunContext } from "../plan/plan.ts";
import { inspect } from "../planner/stages/with-stages.ts";
import type { Project } from "../project/project.ts";
import { isRange } from "../project/source.ts";
import type { Tsconfig } from "../project/tsconfig.ts";
import { admits } from "../resolve/ranges.ts";
import { isSourceFile } from "../specifier/extensions.ts";
import { parseSpecifier, splitName } from "../specifier/parse.ts";
import { configForCheck } from "./check-config.ts";
import { collectTypings, installTypes } from "./collect.ts";
import { typesPackageOf } from "./declarations.ts";

export interface Checked {
  isSound: boolean;
  /** What tsc printed. */
  report: string;
  version: string;
}

/** That of `--with`, else the project's, else the latest. The script has no say, since this package is run. */
async function fetchTypeScript(context: RunContext): Promise<string> {
  const [, range] = (readSettings(context.env).with ?? []).map(splitName).find(([name]) => name === "typescript") ?? [];
  const wanted = new Map<string, [string, string[]]>([
    ["typescript", range ? ["npm:typescript", [range]] : ["typescript", []]],
  ]);
  const folder = (
    await installTypes({ ...context, script: undefined, env: { ...context.env, OFFHAND_WITH: undefined } }, wanted, [])
  ).get("typescript");
  // That search falls back on the latest.
  if (folder && (!range || !isRange(range) || admits(range, String(packageJsonIn(folder).version)))) return folder;
  throw new OffhandError(
    "not-found",
    `the registry has no typescript@${range ?? "latest"}`,
    "Check the registry, or list typescript in package.json.",
  );
}

/** For each entry of tsconfig.json's `types` that the project lists and has not installed, its specifier. */
function specifiersOfTypes(project: Project, config: Tsconfig | undefined): [name: string, specifier: string][] {
  return textsOf(config?.options.types).flatMap((name): [string, string][] => {
    const specifier = project.declared.has(typesPackageOf(name)) ? typesPackageOf(name) : name;
    const parsed = parseSpecifier(specifier);
    const isLacking =
      parsed.type === "package" &&
      project.declared.has(parsed.name) &&
      !project.nodeModules.find(project.place.home, parsed.name);
    return isLacking && name !== "node" ? [[name, specifier]] : [];
  });
}

/** A place in the generated file would mean nothing to the user. */
function reportOf(output: string, generated: string, config: Tsconfig | undefined, version: string): string {
  const [first = "", ...rest] = output.trimEnd().split(generated);
  if (rest.length === 0) return first;
  const named = rest.map((part) => (config?.files[0] ?? "offhand's settings") + part.replace(/^\(\d+,\d+\)/, ""));
  const wayOut = `This is TypeScript ${version}. For another, list it in package.json, or add --with typescript@5.`;
  return `${first}${named.join("")}\n${wayOut}`;
}

export function checkTypes(context: RunContext, isPretty: boolean): Promise<Checked> {
  const { script = "", home, cacheRoot } = context;
  if (!isSourceFile(script))
    throw usageError(
      `TypeScript cannot check ${script}, since it goes by a file's extension`,
      "End the name in .ts or .js.",
    );
  return inspect(context, {}, async ({ project, reporter, scanning, resolving, installing }) => {
    const config = await project.tsconfigs.forFile(script, home);
    const lacking = specifiersOfTypes(project, config);
    const stages = { project, reporter, scanning, resolving, installing };
    const typings = await collectTypings(
      context,
      stages,
      lacking.map(([, specifier]) => specifier),
    );
    const supplied = new Map(
      lacking.flatMap(([name, specifier]) => textsOf(typings.paths.get(specifier)).map((file) => [name, file])),
    );
    const typescript = await fetchTypeScript(context);
    const folder = new Cache(cacheRoot).temporary();
    const file = join(folder, "tsconfig.json");
    try {
      mkdirSync(folder, { mode: 0o700 });
      writeFileSync(file, JSON.stringify(configForCheck(context, config, typings, supplied), null, 2));
      const { spawnSync }: typeof import("node:child_process") = require("node:child_process");
      const args = [join(typescript, "bin", "tsc"), "--project", file, "--pretty", String(isPretty)];
      const env = { ...process.env, NODE_OPTIONS: withoutOffhand(process.env.NODE_OPTIONS) };
      const { status, stdout, stderr, error } = spawnSync(process.execPath, args, {
        env,
        encoding: "utf8",
        maxBuffer: Infinity,
      });
      if (error) throw error;
      const version = String(packageJsonIn(typescript).version);
      return {
        isSound: status === 0,
        report: reportOf(stdout + stderr, relative(context.cwd, file), config, version),
        version,
      };
    } finally {
      remove(folder);
    }
  });
}
