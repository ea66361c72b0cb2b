// The tsconfig.json under which one script is checked. It lies in the cache, so each path in it is absolute.

import { dirname, extname, join, resolve } from "node:path";
import type { Fields } from "../base/data.ts";
import { textOf, textsOf } from "../base/data.ts";
import { ancestors } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import type { RunContext } from "../plan/plan.ts";
import type { Tsconfig } from "../project/tsconfig.ts";
import type { Typings } from "./collect.ts";
import { absolutePathsOf, defaultsFor, FOR_NEW_CONFIG } from "./config.ts";

/** They are about what tsc writes, and where. */
const OF_OUTPUT =
  /^(out(Dir|File)|declaration(Dir|Map)?|emitDeclarationOnly|composite|incremental|tsBuildInfoFile|isolatedDeclarations|generate(Trace|CpuProfile)|noCheck|baseUrl)$/;

/** The declaration files among those that a pattern of `include` takes in. */
function declarationsAt(pattern: string): string[] {
  if (/\.d\.[cm]?ts$/.test(pattern)) return [pattern];
  if (/\*(\.ts)?$/.test(pattern)) return [pattern.replace(/\*\*$/, "**/*").replace(/(\.ts)?$/, ".d.ts")];
  return extname(pattern) ? [] : [join(pattern, "**/*.d.ts")];
}

/** `supplied` goes from an entry of the user's `types` to the file that offhand has fetched for it. */
export function configForCheck(
  { script = "", home }: RunContext,
  config: Tsconfig | undefined,
  typings: Typings,
  supplied: Map<string, string>,
): Fields {
  const folder = config?.files[0] ? dirname(config.files[0]) : home;
  const { options = {}, inputs = {} } = config ?? {};
  const absolute = (path: string): string => resolve(folder, path.replace(/^\$\{configDir\}/, "."));
  const isJavaScript = /\.[cm]?jsx?$/.test(script);
  const modules = ancestors(folder).map((above) => join(above, "node_modules"));
  const installed = modules.map((one) => join(one, "@types"));
  const types = options.types
    ? textsOf(options.types)
    : installed.flatMap(listFolder).filter((name) => !name.startsWith("."));
  const baseUrl = textOf(options.baseUrl);
  const listed = [...(inputs.files ?? []), ...(inputs.include ?? (config && !inputs.files ? [folder] : []))];
  return {
    compilerOptions: {
      ...(config ? {} : { ...FOR_NEW_CONFIG, noImplicitAny: !isJavaScript }),
      ...{ allowJs: true, allowImportingTsExtensions: true, ...defaultsFor(options, isJavaScript) },
      ...Object.fromEntries(Object.entries(options).filter(([name]) => !OF_OUTPUT.test(name))),
      ...(isJavaScript && { allowJs: true, checkJs: true }),
      noEmit: true,
      rootDir: ancestors(script).at(-1),
      rootDirs: options.rootDirs && textsOf(options.rootDirs).map(absolute),
      typeRoots: [...typings.ambient.values(), ...textsOf(options.typeRoots).map(absolute), ...installed, ...modules],
      types: [...new Set([...types, ...typings.ambient.keys()])]
        .filter((name) => !supplied.has(name))
        .map((name) => (name.startsWith(".") ? absolute(name) : name)),
      paths: Object.fromEntries([
        ...(baseUrl ? [["*", [join(baseUrl, "*")]]] : []),
        ...absolutePathsOf(config, folder).map(([pattern, targets]) => [pattern, targets.map(absolute)]),
        ...[...typings.paths].filter(([name]) => name.split("*").length <= 2).map(([name, file]) => [name, [file]]),
      ]),
    },
    files: [script, ...typings.globals, ...supplied.values()],
    include: listed.flatMap(declarationsAt),
    exclude: [...(inputs.exclude ?? []), ...textsOf(options.outDir).map(absolute)],
  };
}
