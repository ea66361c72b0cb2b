// Reads the script and its local files, and decides where each of their imports comes from. Nothing is run.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { memoized, textOf } from "../../base/data.ts";
import { type Failure, failureOf } from "../../base/errors.ts";
import { pathOf, urlOf } from "../../base/file-urls.ts";
import { ancestors, isFile, isPackageFile, realPathOf, statOf } from "../../base/paths.ts";
import { HAS_SYNC_HOOKS, IS_BUN } from "../../base/runtime/version.ts";
import { compareText } from "../../base/text.ts";
import { type Compilation, compile, isSourceFile } from "../../compile/compile.ts";
import type { Compiled } from "../../plan/plan.ts";
import { declaredNames } from "../../project/package-json.ts";
import { sourceOf } from "../../resolve/model.ts";
import { findSourceFile } from "../../specifier/extensions.ts";
import { parseSpecifier, splitName } from "../../specifier/parse.ts";
import type { ImportKind, ScannedImport } from "../../specifier/scan.ts";
import type { Services } from "../stages.ts";
import { type Decision, decide } from "../sources/rules.ts";

export interface Import extends ScannedImport {
  file: string;
  /** Added by a compiler: the JSX runtime. */
  isInjected?: boolean;
  /** Listed by the script's manifest, and installed whether or not it is imported. */
  isListed?: boolean;
  decision?: Decision;
  failure?: Failure;
}

export const JSX_RUNTIME = /\/jsx(-dev)?-runtime$/;

/** Also finds the imports that TypeScript drops as unused, such as that of `React`. */
const IMPORT_LINE = /^[ \t]*import\s[^"';]{0,500}["']([^"'\n]+)["']/gm;

type MoreImports = (file: string, text: string) => Promise<ScannedImport[]>;

export class Survey {
  readonly files = new Map<string, Compiled>();
  /** All but paths and URLs. */
  readonly imports: Import[] = [];
  /** JavaScript files with a syntax error, which a run leaves to the runtime to report. */
  readonly unreadable: string[] = [];
  /** Static imports of local files that do not exist, which a run also leaves to the runtime. */
  readonly missing: Import[] = [];
  hasComputedImports = false;
  readonly #services: Services;
  readonly #seen: Set<string>;
  readonly #mentioned: { file: string; specifier: string }[] = [];
  readonly #unreadableScopes = new Map<string, boolean>();
  readonly #staticTargets = new Map<string, string[]>();

  readonly #moreImports: MoreImports | undefined;

  /** `known` files were read by an earlier step. */
  constructor(services: Services, known: string[] = [], moreImports?: MoreImports) {
    this.#moreImports = moreImports;
    this.#services = services;
    this.#seen = new Set(known);
  }

  folderOf(file: string): string {
    const { script, home } = this.#services.context;
    return file === script ? home : dirname(file);
  }

  /** The imports without which a file cannot even start. */
  neededBy(file: string): Import[] {
    const reached = new Set([file]);
    for (const from of reached) for (const target of this.#staticTargets.get(from) ?? []) reached.add(target);
    return this.imports.filter((item) => item.isStatic && reached.has(item.file));
  }

  /** Reads a file and all that it reaches. */
  async read(file: string, kind: ImportKind = "import"): Promise<void> {
    const isRequired = kind === "require" && !HAS_SYNC_HOOKS && !IS_BUN;
    const isNew = !this.#seen.has(file);
    if (!isNew && (!isRequired || this.#seen.has(`require ${file}`))) return;
    this.#seen.add(file).add(isRequired ? `require ${file}` : file);
    const { project, context } = this.#services;
    const text = isSourceFile(file) || file === context.script ? project.files.text(file) : undefined;
    const { compiled, imports, hasComputedImports, isUnreadable }: Compilation =
      text === undefined ? { compiled: {}, imports: [] } : await this.#compile(file, text, isRequired);
    this.files.set(file, { ...compiled, required: compiled.required ?? this.files.get(file)?.required });
    this.hasComputedImports ||= hasComputedImports ?? false;
    if (!isNew || isPackageFile(file, context.script)) return;
    const isWritten = (specifier: string): boolean =>
      ['"', "'", "`"].some((quote) => text?.includes(quote + specifier + quote));
    if (isUnreadable) this.unreadable.push(file);
    for (const [, specifier = ""] of text?.matchAll(IMPORT_LINE) ?? []) this.#mentioned.push({ file, specifier });
    const more = (await this.#moreImports?.(file, text ?? "")) ?? [];
    const found = [...imports, ...more].map(
      (item): Import => ({ ...item, file, isInjected: !isWritten(item.specifier) }),
    );
    // Bun compiles JSX by itself, for development unless told otherwise.
    const forBun = IS_BUN ? found.filter(({ specifier, isInjected }) => isInjected && JSX_RUNTIME.test(specifier)) : [];
    found.push(
      ...forBun.map((item) => ({ ...item, specifier: item.specifier.replace(JSX_RUNTIME, "/jsx-dev-runtime") })),
    );
    await Promise.all(found.map((item) => this.add(item)));
  }

  async #compile(file: string, text: string, isRequired: boolean): Promise<Compilation> {
    const { project, transformer } = this.#services;
    const folder = this.folderOf(file);
    const head = readFileSync(file).subarray(0, 4);
    // Runtimes read no UTF-16, and miss a shebang behind a BOM.
    const isMisread = head.includes(0) || (head[0] ?? 0) >= 0xfe || (head[0] === 0xef && text.startsWith("#!"));
    const hasUnreadableScope = !IS_BUN && this.#hasUnreadableScope(folder);
    const needsDecoding = isMisread || hasUnreadableScope;
    const packageType = (): unknown => project.packageJsons.nearest(folder)?.fields.type;
    const compilerOptions = async () => (await project.tsconfigs.nearest(folder))?.options ?? {};
    const compilation = await compile(
      { file, text, isRequired, needsDecoding, packageType, compilerOptions },
      transformer,
    );
    if (hasUnreadableScope) compilation.compiled.hasUnreadableScope = true;
    return IS_BUN ? { ...compilation, compiled: needsDecoding ? { code: text } : {} } : compilation;
  }

  /** Node reads the nearest package.json for a file's type, and only as UTF-8. */
  #hasUnreadableScope(folder: string): boolean {
    return memoized(this.#unreadableScopes, folder, () => {
      const { files } = this.#services.project;
      const scope = ancestors(folder)
        .map((ancestor) => join(ancestor, "package.json"))
        .find(files.isFile);
      const bytes = scope && files.watch(scope) ? readFileSync(scope) : undefined;
      return bytes !== undefined && (!isUtf8(bytes) || bytes.includes(0));
    });
  }

  async addManifest(): Promise<void> {
    const { project } = this.#services;
    const { manifest } = project;
    if (!manifest || project.config.install === "disable") return;
    const listed = (name: string): Import => ({
      file: manifest.file,
      specifier: `npm:${name}`,
      kind: "import",
      isStatic: true,
      isListed: true,
    });
    await Promise.all(declaredNames(manifest).map((name) => this.add(listed(name))));
  }

  async add(item: Import): Promise<void> {
    const { type } = parseSpecifier(item.specifier);
    if (type === "path" || item.specifier.startsWith("file:")) {
      const path = this.#pathOf(item);
      if (item.isStatic && path && !statOf(path) && !findSourceFile(path, isFile)) this.missing.push(item);
      return this.#follow(path, item);
    }
    if (type === "url") return;
    this.imports.push(item);
    const decision = await this.#decide(item, item.specifier);
    if (decision?.type === "file" && !decision.file.startsWith(__dirname)) await this.#follow(decision.file, item);
    const source = decision?.type === "package" ? sourceOf(decision.wanted) : undefined;
    if (decision?.type === "package" && source?.type === "folder")
      await this.#follow(this.#entryOf(source.location, decision.subpath, item.kind), item);
  }

  async #decide(item: Import, specifier: string): Promise<Decision | undefined> {
    try {
      Object.assign(item, {
        failure: undefined,
        decision: await decide(this.#services, this.folderOf(item.file), specifier, item.kind),
      });
    } catch (error) {
      Object.assign(item, { failure: failureOf(error), decision: undefined });
    }
    return item.decision;
  }

  #pathOf({ file, specifier, kind }: Import): string | undefined {
    try {
      const folder = this.folderOf(file);
      return kind === "require" ? resolve(folder, specifier) : pathOf(new URL(specifier, urlOf(join(folder, "x"))));
    } catch {
      return undefined;
    }
  }

  async #follow(path: string | undefined, from: Import): Promise<void> {
    const { project, context } = this.#services;
    const found = path && findSourceFile(path, project.files.isFile);
    const file = found && realPathOf(found);
    if (!file || !isSourceFile(file) || isPackageFile(file, context.script)) return;
    if (from.isStatic) memoized(this.#staticTargets, from.file, () => []).push(file);
    await this.read(file, from.kind);
  }

  /** A guess at the file that a linked folder gives. A wrong one only means that its imports are fetched later. */
  #entryOf(folder: string, subpath: string, kind: ImportKind): string | undefined {
    try {
      const fields = this.#services.project.packageJsons.in(folder)?.fields ?? {};
      const { exports }: typeof import("resolve.exports") = require("resolve.exports");
      const [exported] = exports({ name: "-", ...fields }, `.${subpath}`, { require: kind === "require" }) || [];
      return join(folder, exported ?? (subpath || textOf(fields.main) || "index"));
    } catch {
      return undefined;
    }
  }

  /** Once all is read: gives each injected JSX runtime the version at which the script imports that library. */
  async finish(): Promise<void> {
    this.imports.sort((a, b) => compareText(a.file, b.file) || compareText(a.specifier, b.specifier));
    const mentioned = this.#mentioned
      .filter(({ specifier }) => splitName(specifier)[1])
      .sort((a, b) => compareText(a.file, b.file));
    const written = [...this.imports.filter(({ isInjected }) => !isInjected), ...mentioned];
    for (const item of this.imports.filter(({ isInjected }) => isInjected)) {
      const parsed = parseSpecifier(item.specifier);
      if (parsed.type !== "package" || parsed.range !== undefined) continue;
      const candidates = [...written.filter(({ file }) => file === item.file), ...written].map(({ specifier }) =>
        parseSpecifier(specifier),
      );
      const same = candidates.find((other) => other.type === "package" && other.name === parsed.name);
      if (same?.type !== "package") continue;
      item.isInjected = false;
      if (same.range !== undefined) await this.#decide(item, `${parsed.name}@${same.range}${parsed.subpath}`);
    }
  }
}

/** Reads the script, its manifest and its local files. */
export async function surveyScript(services: Services, survey = new Survey(services)): Promise<Survey> {
  const { project, warnings, context, locking } = services;
  const { manifest } = project;
  // Read now, so that a broken block stops the script before any of it runs.
  if (locking !== "update") void project.scriptLock;
  if (manifest?.ignored.length)
    warnings.add(
      `${manifest.file}:${manifest.line}: a package block cannot set ${manifest.ignored.join(", ")}; ignored`,
    );
  await survey.read(context.script as string);
  await survey.addManifest();
  await survey.finish();
  return survey;
}
