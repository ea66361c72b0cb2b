// Answers the bundler's imports from the run's plan. Inside a package, esbuild applies `exports` as the runtime would.
import { dirname, join } from "node:path";
import type { PluginBuild } from "esbuild";
import { own } from "../base/data.ts";
import type { Failure } from "../base/errors.ts";
import { isFile, isPackageFile, realPathOf } from "../base/paths.ts";
import { type Plan, type Redirect, resolutionKey, withSubpath } from "../plan/plan.ts";
import { fileOfImport, findSourceFile, isPathImport } from "../specifier/files.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { manifestIn, type Packages, packageOf } from "./packages.ts";

export type Answer =
  /** `hoistedAs` is the name, if the package does not declare it. */
  | { type: "file"; file: string; hoistedAs?: string }
  | { type: "external" }
  | { type: "missing"; failure?: Failure }
  /** The plan has to be made again, with this specifier in it. */
  | { type: "unplanned"; file: string; specifier: string };

export interface ResolverContext {
  script: string;
  home: string;
  plan: Plan;
  /** By file and `resolutionKey`. */
  failures: Map<string, Failure>;
  packages: Packages;
}

/** Whether the project lists a name that the plan has not tried yet. */
export const isToCome = ({ plan, script, failures }: ResolverContext, name: string): boolean =>
  plan.declared.includes(name) && !failures.has(`${script} ${name}`) && !own(plan.files[script]?.resolutions, name);

export class Resolver {
  readonly #context: ResolverContext;
  readonly #esbuildResolve: PluginBuild["resolve"];

  constructor(context: ResolverContext, esbuildResolve: PluginBuild["resolve"]) {
    this.#context = context;
    this.#esbuildResolve = esbuildResolve;
  }

  /** `isWrittenAsImport` is set for an import in a compiled file, whatever it has become. */
  async resolve(importer: string, specifier: string, kind: ImportKind, isWrittenAsImport = false): Promise<Answer> {
    const { type } = parseSpecifier(specifier);
    if (type === "builtin" || specifier.startsWith("data:")) return { type: "external" };
    return isPackageFile(importer, this.#context.script)
      ? this.#fromPackage(importer, specifier, kind)
      : this.#fromOwnFile(importer, specifier, kind, isWrittenAsImport);
  }

  async #search(specifier: string, resolveDir: string, kind: ImportKind): Promise<Answer> {
    const options = {
      resolveDir,
      namespace: "file",
      kind: kind === "import" ? ("import-statement" as const) : ("require-call" as const),
    };
    const { path, external } = await this.#esbuildResolve(specifier, options);
    if (external) return { type: "external" };
    return path ? { type: "file", file: realPathOf(path) } : { type: "missing" };
  }

  async #follow({ from, request }: Redirect, kind: ImportKind): Promise<Answer> {
    const answer = await this.#search(request, from, kind);
    // A workspace's package may leave out the extension of a TypeScript file.
    const source = answer.type === "missing" && findSourceFile(join(from, "node_modules", request), isFile);
    return source ? { type: "file", file: realPathOf(source) } : answer;
  }

  async #fromPackage(importer: string, specifier: string, kind: ImportKind): Promise<Answer> {
    const { packages, script } = this.#context;
    const parsed = parseSpecifier(specifier);
    const { name, exports } = manifestIn(packageOf(importer));
    // Most imports are of this kind, and asking esbuild takes a round trip.
    const file = fileOfImport({ specifier, kind, importer, folder: dirname(importer) });
    if (file) return { type: "file", file: realPathOf(file) };
    if (parsed.type !== "package" || (exports && parsed.name === name))
      return this.#search(specifier, dirname(importer), kind);
    const declared = packages.declared(importer, parsed.name);
    const redirect = declared ?? packages.hoisted(parsed.name);
    if (!redirect)
      return isToCome(this.#context, parsed.name)
        ? { type: "unplanned", file: script, specifier: parsed.name }
        : { type: "missing" };
    const answer = await this.#follow(withSubpath(redirect, parsed.subpath), kind);
    return answer.type === "file" && !declared ? { ...answer, hoistedAs: parsed.name } : answer;
  }

  async #fromOwnFile(
    importer: string,
    specifier: string,
    kind: ImportKind,
    isWrittenAsImport: boolean,
  ): Promise<Answer> {
    const { plan, failures, script, home } = this.#context;
    const folder = importer === script ? home : dirname(importer);
    const { type } = parseSpecifier(specifier);
    if (isPathImport(specifier)) {
      const file = fileOfImport({ specifier, kind, importer, folder });
      return file ? { type: "file", file: realPathOf(file) } : { type: "missing" };
    }
    const key = resolutionKey(specifier, kind);
    const failure = failures.get(`${importer} ${key}`);
    if (failure) return { type: "missing", failure };
    const resolution = own(plan.files[importer]?.resolutions, key);
    if (!resolution) return type === "url" ? { type: "missing" } : { type: "unplanned", file: importer, specifier };
    const { file, from, request, otherwise } = resolution;
    if (file) return { type: "file", file: realPathOf(file) };
    if (type === "url" && !request) return { type: "missing", failure: otherwise };
    // As in a run, such an import also finds what is exported only for the other module system.
    const kinds: ImportKind[] = isWrittenAsImport ? [kind, kind === "import" ? "require" : "import"] : [kind];
    for (const one of kinds) {
      const answer = await (from && request
        ? this.#follow({ from, request }, one)
        : this.#search(specifier, folder, one));
      if (answer.type !== "missing") return answer;
    }
    return { type: "missing", failure: otherwise };
  }
}
