// One run of esbuild over one entry. Every module comes through the plugin, so no path of this machine gets into the bundle.

import { basename, dirname, relative } from "node:path";
import type { BuildFailure, Metafile, OnLoadResult, OnResolveArgs, OnResolveResult, PluginBuild } from "esbuild";
import { brokenFile, OffhandError } from "../base/errors.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import { isInside, isPackageFile, realPathOf } from "../base/paths.ts";
import { viewOf } from "../cache/paths.ts";
import { hasTopLevelAwait } from "../compile/facts/module-signs.ts";
import { importError } from "../plan/import-error.ts";
import { isPathImport } from "../specifier/files.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { parseOutput } from "../syntax/tree.ts";
import { esbuild } from "./esbuild.ts";
import {
  type Define,
  entryCode,
  facadeFor,
  importBeside,
  requireBeside,
  requiringModule,
  throwingNotFound,
} from "./interop.ts";
import type { OwnFile } from "./own-file.ts";
import { OWN } from "./own-file.ts";
import type { Obstacle } from "./package-file.ts";
import { packageOf } from "./packages.ts";
import { RUNTIME } from "./prelude.ts";
import { type Answer, Resolver, type ResolverContext } from "./resolver.ts";
import type { Source, Sources } from "./sources.ts";
import { OF_SCRIPT, ownFunction, requireByTable } from "./tables.ts";

export interface LinkContext extends ResolverContext {
  cwd: string;
  sources: Sources;
  conditions: string[];
  packageTypeOf(file: string): string | undefined;
  /** The script's own imports of packages, which a computed specifier may come to. */
  packageImports: { file: string; specifier: string }[];
}

/** Paths are relative to the folder of the entry's bundle. */
export interface Placement {
  /** Nothing for a file that goes into the bundle. */
  beside(file: string): string | undefined;
  /** Where one of the user's files is to believe that it is. */
  location(file: string): string;
  /** What a file's `require` of a variable may ask for within its package. */
  requirable(file: string): string[] | undefined;
  /** Whether a `require` may be waiting for an ES module that lies beside the bundle. */
  isRequired(file: string): boolean;
}

/** What one run found, besides the code. */
export interface Linked {
  code?: string;
  /** The user's files, and those of packages that have code in the bundle. */
  included: Map<string, Source>;
  /** By package. */
  obstacles: Map<string, Obstacle>;
  /** A package, a name that it loads without declaring it, and the package that it gets. */
  undeclared: [from: string, name: string, to: string][];
  /** The ES modules beside the bundle that a `require` reaches. */
  required: string[];
  unplanned: { file: string; specifier: string; kind: ImportKind }[];
}

interface Module {
  file?: string;
  source?: Source;
  /** The file beside the bundle that it waits for. */
  awaited?: string;
  load(): Promise<string> | string;
}

const PLAIN = { format: "module", facts: {} } as const;
const NAMESPACE = "offhand";
const DIRECT = "offhand-module:";

class Linker {
  readonly result: Linked = { included: new Map(), obstacles: new Map(), undeclared: [], required: [], unplanned: [] };
  readonly modules = new Map<string, Module>();
  /** Static imports of packages that nothing answers, which matter only if the package is sure to run. */
  readonly unanswered = new Map<string, OffhandError>();
  readonly #uncaught = new Map<string, OffhandError>();
  readonly #entry: string;
  readonly #context: LinkContext;
  readonly #placement: Placement;
  readonly #resolver: Resolver;

  constructor(entry: string, context: LinkContext, placement: Placement, search: PluginBuild["resolve"]) {
    this.#entry = entry;
    this.#context = context;
    this.#placement = placement;
    this.#resolver = new Resolver(context, search);
  }

  /** esbuild takes the module rules from the extension. */
  #add(label: string, kind: Source["kind"], module: Module): string {
    const extension = kind === "module" ? ".mjs" : ".cjs";
    const path = `${label} ${extension}`;
    if (!this.modules.has(path)) this.modules.set(path, module);
    return path;
  }

  readonly #define: Define = (code, kind) =>
    DIRECT + this.#add(`generated-${shortHash(code).slice(0, 12)}`, kind, { load: () => code });

  #labelOf(file: string): string {
    const view = viewOf(file);
    const label = view
      ? `${basename(view)}/${relative(view, file).replace(/^node_modules./, "")}`
      : relative(file === this.#context.script ? dirname(file) : this.#context.home, file);
    return label.replaceAll("\\", "/").replace(/[^ -~]/gu, encodeURIComponent);
  }

  async entryModule(): Promise<string> {
    const { plan, script } = this.#context;
    const [path, source] = await this.#moduleOf(this.#entry, "import");
    const isScript = this.#entry === script;
    const setUp: string[] = [];
    if (plan.zx && isScript) {
      const [globals] = await this.#moduleOf(realPathOf(plan.zx.file), "import");
      setUp.push(DIRECT + globals, this.#define(`${RUNTIME}.setUpZx(${JSON.stringify(plan.zx.options)});`, "module"));
    }
    const code = entryCode(setUp, DIRECT + path, source, isScript);
    return code === undefined ? path : this.#add("entry", "module", { load: () => code });
  }

  async #moduleOf(file: string, kind: ImportKind, type?: string): Promise<[path: string, Source]> {
    if (isInside(__dirname, file))
      throw new OffhandError(
        "not-allowed",
        "the script imports offhand itself, which a bundle does not have",
        "Send the script instead.",
      );
    const source = await this.#context.sources.get(file, type);
    const label = this.#labelOf(file) + (type === "text" ? " as text" : "");
    const beside = (source.packaged || (file.endsWith(".json") && type !== "text")) && this.#placement.beside(file);
    if (!beside)
      return [this.#add(label, source.kind, { file, source, load: () => this.#codeOf(file, source) }), source];
    const isImported = source.kind === "module" && kind === "import";
    const isRequired = this.#placement.isRequired(file);
    const code = isImported ? importBeside(beside, source, isRequired, this.#define) : requireBeside(beside);
    const awaited = isImported && !isRequired ? file : undefined;
    return [this.#add(label, isImported ? "module" : "commonjs", { awaited, load: () => code }), source];
  }

  async resolve({
    path: written,
    importer,
    kind: how,
    with: attributes,
  }: OnResolveArgs): Promise<OnResolveResult | undefined> {
    if (written.startsWith(DIRECT)) return { path: written.slice(DIRECT.length), namespace: NAMESPACE };
    const from = this.modules.get(importer);
    const ofScript = written.startsWith(OF_SCRIPT)
      ? this.#context.packageImports[Number(written.slice(OF_SCRIPT.length))]
      : undefined;
    const { file, specifier } = ofScript ?? { file: from?.file as string, specifier: written };
    const kind = how === "require-call" ? "require" : "import";
    const { compiled = PLAIN } = from?.source ?? {};
    const statements = from?.source?.compiled?.bindings ? from.source.compiled.facts.statements : [];
    const isWrittenAsImport = statements.some((statement) => statement.specifier === specifier);
    const answer = await this.#resolver.resolve(file, specifier, kind, isWrittenAsImport);
    if (answer.type === "unplanned")
      this.result.unplanned.push({ file: answer.file, specifier: answer.specifier, kind });
    if (answer.type === "external" || answer.type === "unplanned") return { path: specifier, external: true };
    if (answer.type === "missing")
      return this.#missing(importer, { specifier, importer: file, kind }, answer, how === "import-statement");
    if (answer.hoistedAs) this.result.undeclared.push([packageOf(file), answer.hoistedAs, packageOf(answer.file)]);
    if (attributes.type && !/^(json|text|toml|jsonc)$/.test(attributes.type))
      throw brokenFile(
        file,
        undefined,
        `it imports ${specifier} as "${attributes.type}", which a bundle cannot hold`,
        "Read it from new URL(path, import.meta.url) instead.",
      );
    const [path, source] = await this.#moduleOf(answer.file, kind, attributes.type);
    const facade =
      kind === "import" &&
      from?.source &&
      facadeFor(
        { ...compiled, file, packageType: this.#context.packageTypeOf(file) },
        { specifier, url: DIRECT + path, source },
        this.#define,
      );
    if (facade) return { path: this.#define(facade, "module").slice(DIRECT.length), namespace: NAMESPACE };
    // A compiled file is CommonJS to a `require`, and one beside the bundle gets the runtime's own rule.
    if (kind === "import" || this.modules.get(path)?.source?.kind !== "module" || source.compiled?.bindings)
      return { path, namespace: NAMESPACE };
    return {
      path: this.#define(requiringModule(DIRECT + path), "commonjs").slice(DIRECT.length),
      namespace: NAMESPACE,
    };
  }

  #missing(
    path: string,
    asked: Parameters<typeof importError>[0],
    { failure }: Answer & { type: "missing" },
    isStatic: boolean,
  ): OnResolveResult | undefined {
    const { specifier, importer, kind } = asked;
    const error = importError(asked, failure ?? { reason: "not-found", message: "there is no such module to bundle" });
    if (!isPackageFile(importer, this.#context.script)) {
      if (isStatic) throw error;
      // Left unresolved, it fails the build unless the script catches the error.
      this.#uncaught.set(`${path} Could not resolve ${JSON.stringify(specifier)}`, error);
      return undefined;
    }
    if (isStatic) {
      this.unanswered.set(path, error);
      this.result.obstacles.set(packageOf(importer), { reason: `may import ${specifier}, which is not installed` });
      return { path: specifier, external: true };
    }
    const code = throwingNotFound(specifier, kind);
    return { path: this.#define(code, "commonjs").slice(DIRECT.length), namespace: NAMESPACE };
  }

  async #codeOf(file: string, { code, kind, own, packaged }: Source): Promise<string> {
    const ofScript = this.#context.packageImports.map(({ specifier }) => specifier);
    const [isEntry, isCommonJs] = [file === this.#entry, kind === "commonjs"];
    if (own && (own.asksForItself || (isEntry && isCommonJs))) {
      const location = isEntry ? "" : this.#placement.location(file);
      // Packages ask for the main module too.
      const start = isEntry && isCommonJs ? `${OWN}();` : "";
      return `${start}${code}\n${ownFunction(own, isCommonJs, location, await this.#locate(file, own), ofScript)}`;
    }
    const requirable = packaged?.tabledLines.length ? this.#placement.requirable(file) : undefined;
    return requirable ? `${code}\n${requireByTable(requirable, ofScript)}` : code;
  }

  /** The paths of the packages that a file asks the location of. They have to be beside the bundle for that. */
  async #locate(file: string, own: OwnFile): Promise<[string, string][]> {
    const located: [string, string][] = [];
    for (const { specifier, kind } of own.located) {
      const answer = await this.#resolver.resolve(file, specifier, kind);
      if (answer.type === "unplanned") this.result.unplanned.push({ file, specifier, kind });
      if (answer.type !== "file") continue;
      const isOwn = !isPackageFile(answer.file, this.#context.script);
      if (isOwn && isPathImport(specifier)) {
        located.push([`${kind} ${specifier}`, this.#placement.location(answer.file)]);
        continue;
      }
      if (isOwn)
        throw brokenFile(
          file,
          undefined,
          `it asks where ${specifier} is, which a bundle cannot tell`,
          "Use a relative path.",
        );
      const beside = this.#placement.beside(answer.file);
      if (beside) located.push([`${kind} ${specifier}`, beside]);
      else this.result.obstacles.set(packageOf(answer.file), { reason: "is one whose location the script asks for" });
    }
    return located;
  }

  survey({ inputs, outputs }: Metafile): void {
    const [output] = Object.values(outputs);
    const pathOf = (input: string): string => input.slice(NAMESPACE.length + 1).replace(/ with \{.*$/, "");
    const importedBy = (starts: string[]): string[] => {
      const reached = new Set(starts);
      for (const input of reached)
        for (const { path, kind } of inputs[input]?.imports ?? []) if (kind === "import-statement") reached.add(path);
      return [...reached].map(pathOf);
    };
    for (const path of importedBy([output?.entryPoint ?? ""])) {
      const error = this.unanswered.get(path);
      if (error) throw error;
    }
    const required = Object.values(inputs)
      .flatMap(({ imports }) => imports)
      .flatMap(({ path, kind }) => (kind === "require-call" ? [path] : []));
    for (const path of importedBy(required)) this.#checkRequired(this.modules.get(path) ?? {});
    for (const input of Object.keys(inputs)) {
      const { file, source } = this.modules.get(pathOf(input)) ?? {};
      const isShakenOut = source?.packaged && source.code !== "" && !output?.inputs[input]?.bytesInOutput;
      if (file && source && !isShakenOut) this.result.included.set(file, source);
    }
  }

  /** esbuild lets a `require` go on without a module that waits. The runtime refuses, if it is asked. */
  #checkRequired({ file, source, awaited }: Omit<Module, "load">): void {
    if (awaited) this.result.required.push(awaited);
    if (file && source?.packaged?.hasTopLevelAwait)
      this.result.obstacles.set(packageOf(file), { reason: "is required, though it has a top-level await" });
    if (file && source?.own && source.compiled && hasTopLevelAwait(parseOutput(source.code)))
      throw brokenFile(file, undefined, "it is required, but has a top-level await", "Load it with import().");
  }

  /** An error in a package only keeps that package out. */
  blame({ errors }: BuildFailure): void {
    for (const { text, location, detail } of errors) {
      if (detail instanceof Error) throw detail;
      const path = location?.file.slice(NAMESPACE.length + 1) ?? "";
      const uncaught = this.#uncaught.get(`${path} ${text}`);
      if (uncaught) throw uncaught;
      const { file = this.#entry, source } = this.modules.get(path) ?? {};
      if (source?.packaged)
        this.result.obstacles.set(packageOf(file), {
          reason: `has code that a bundle cannot hold (${text})`,
          loadsByName: true,
        });
      else if (this.result.unplanned.length === 0)
        throw brokenFile(
          file,
          undefined,
          `it cannot be bundled: ${text.replaceAll(`${NAMESPACE}:`, "").replace(/ \.[cm]js"/g, '"')}`,
        );
    }
  }
}

export async function link(entry: string, context: LinkContext, placement: Placement): Promise<Linked> {
  let search: PluginBuild["resolve"];
  const linker = new Linker(entry, context, placement, (path, options) => search(path, options));
  const setup = (build: PluginBuild): void => {
    search = build.resolve;
    build.onResolve({ filter: /^offhand-entry$/ }, async () => ({
      path: await linker.entryModule(),
      namespace: NAMESPACE,
    }));
    build.onResolve({ filter: /^/, namespace: NAMESPACE }, (args) => linker.resolve(args));
    build.onLoad(
      { filter: /^/, namespace: NAMESPACE },
      async ({ path }): Promise<OnLoadResult> => ({ contents: await linker.modules.get(path)?.load(), loader: "js" }),
    );
  };
  try {
    const { outputFiles, metafile } = await esbuild().build({
      entryPoints: ["offhand-entry"],
      plugins: [{ name: "offhand", setup }],
      bundle: true,
      write: false,
      metafile: true,
      format: "esm",
      platform: "node",
      target: "node20.17",
      mainFields: ["main"],
      conditions: context.conditions,
      // A package may be wrong in saying that a file or a call has no effect.
      ignoreAnnotations: true,
      resolveExtensions: [".js", ".json", ".node"],
      tsconfigRaw: {},
      keepNames: true,
      legalComments: "eof",
      logLevel: "silent",
    });
    linker.survey(metafile);
    linker.result.code = outputFiles[0]?.text;
  } catch (error) {
    if (!(error as Partial<BuildFailure>).errors) throw error;
    linker.blame(error as BuildFailure);
  }
  return linker.result;
}
