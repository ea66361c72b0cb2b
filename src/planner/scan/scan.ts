// The first stage: reads the user's files and finds their imports. Nothing is run.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { memoized } from "../../base/data.ts";
import { pathOf, urlOf } from "../../base/file-urls.ts";
import { ancestors, isPackageFile, realPathOf } from "../../base/paths.ts";
import { HAS_SYNC_HOOKS, IS_BUN } from "../../base/runtime/version.ts";
import { compareText } from "../../base/text.ts";
import { type Compilation, compile, isSourceFile } from "../../compile/compile.ts";
import type { Transformer } from "../../compile/transformer.ts";
import { resolutionKey } from "../../plan/plan.ts";
import { declaredNames } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { findSourceFile } from "../../specifier/extensions.ts";
import { parseSpecifier, splitName } from "../../specifier/parse.ts";
import type { ImportKind, ScannedImport } from "../../specifier/scan.ts";
import { JSX_RUNTIME, withLibraryVersion } from "./jsx-runtime.ts";
import type { Import, Scan } from "./model.ts";

/** Also finds the imports that TypeScript drops as unused, such as that of `React`. */
const IMPORT_LINE = /^[ \t]*import\s[^"';]{0,500}["']([^"'\n]+)["']/gm;

export type MoreImports = (file: string, text: string) => Promise<ScannedImport[]>;

export interface ScanContext {
  project: Project;
  transformer: Transformer;
  /** Those that an earlier plan has read. */
  knownFiles: string[];
  /** The user's file that an alias or a linked folder leads to, if any. */
  localFileOf(item: Import): Promise<string | undefined>;
  moreImports?: MoreImports;
}

/** Good for one scan. */
export class Scanner {
  readonly #context: ScanContext;
  readonly #scan: Scan = { files: new Map(), imports: [], unreadable: [], missing: [], hasComputedImports: false };
  readonly #seen: Set<string>;
  readonly #mentioned: { file: string; specifier: string }[] = [];
  readonly #unreadableScopes = new Map<string, boolean>();
  readonly #staticTargets = new Map<string, string[]>();

  constructor(context: ScanContext) {
    this.#context = context;
    this.#seen = new Set(context.knownFiles);
  }

  async scanScript(script: string): Promise<Scan> {
    const { project } = this.#context;
    await this.#read(script, "import");
    const listed = project.manifest && project.config.install !== "disable" ? declaredNames(project.manifest) : [];
    for (const name of listed)
      await this.#add(script, { specifier: `npm:${name}`, kind: "import", isStatic: true, isListed: true });
    return this.#finish(script);
  }

  /** `kind` is how the specifier is imported, or without one how the file is. */
  async scanFile(file: string, specifier: string | undefined, kind: ImportKind = "import"): Promise<Scan> {
    await this.#read(file, specifier === undefined ? kind : "import");
    const isAsked = (item: Import): boolean =>
      item.file === file && resolutionKey(item.specifier, item.kind) === resolutionKey(specifier ?? "", kind);
    return specifier === undefined || this.#scan.imports.some(isAsked)
      ? this.#finish(file)
      : this.scanSpecifier(file, specifier, kind);
  }

  async scanSpecifier(file: string, specifier: string, kind: ImportKind): Promise<Scan> {
    await this.#add(file, { specifier, kind, isStatic: true, isInjected: JSX_RUNTIME.test(specifier) });
    return this.#finish(file);
  }

  #folderOf(file: string): string {
    const { script, home } = this.#context.project.place;
    return file === script ? home : dirname(file);
  }

  /** Reads a file and all that it reaches. */
  async #read(file: string, kind: ImportKind): Promise<void> {
    const isRequired = kind === "require" && !HAS_SYNC_HOOKS && !IS_BUN;
    const isNew = !this.#seen.has(file);
    if (!isNew && (!isRequired || this.#seen.has(`require ${file}`))) return;
    this.#seen.add(file).add(isRequired ? `require ${file}` : file);
    const { project, moreImports } = this.#context;
    const { files, unreadable } = this.#scan;
    const text = isSourceFile(file) || file === project.place.script ? project.files.text(file) : undefined;
    const { compiled, imports, hasComputedImports, isUnreadable }: Compilation =
      text === undefined ? { compiled: {}, imports: [] } : await this.#compile(file, text, isRequired);
    files.set(file, { ...compiled, required: compiled.required ?? files.get(file)?.required });
    this.#scan.hasComputedImports ||= hasComputedImports ?? false;
    if (!isNew || isPackageFile(file, project.place.script)) return;
    const isWritten = (specifier: string): boolean =>
      ['"', "'", "`"].some((quote) => text?.includes(quote + specifier + quote));
    if (isUnreadable) unreadable.push(file);
    for (const [, specifier = ""] of text?.matchAll(IMPORT_LINE) ?? []) this.#mentioned.push({ file, specifier });
    const more = (await moreImports?.(file, text ?? "")) ?? [];
    const found = [...imports, ...more].map((item) => ({ ...item, isInjected: !isWritten(item.specifier) }));
    // Bun compiles JSX by itself, for development unless told otherwise.
    const forBun = IS_BUN ? found.filter(({ specifier, isInjected }) => isInjected && JSX_RUNTIME.test(specifier)) : [];
    found.push(
      ...forBun.map((item) => ({ ...item, specifier: item.specifier.replace(JSX_RUNTIME, "/jsx-dev-runtime") })),
    );
    await Promise.all(found.map((item) => this.#add(file, item)));
  }

  async #compile(file: string, text: string, isRequired: boolean): Promise<Compilation> {
    const { project, transformer } = this.#context;
    const folder = this.#folderOf(file);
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
      const { files } = this.#context.project;
      const scope = ancestors(folder)
        .map((ancestor) => join(ancestor, "package.json"))
        .find(files.isFile);
      const bytes = scope && files.watch(scope) ? readFileSync(scope) : undefined;
      return bytes !== undefined && (!isUtf8(bytes) || bytes.includes(0));
    });
  }

  async #add(file: string, found: Omit<Import, "file" | "folder">): Promise<void> {
    const { project, localFileOf } = this.#context;
    const item = { ...found, file, folder: this.#folderOf(file) };
    const { type } = parseSpecifier(item.specifier);
    const isPath = type === "path" || item.specifier.startsWith("file:");
    if (type === "url" && !isPath) return;
    if (!isPath) this.#scan.imports.push(item);
    const path = isPath ? pathOfImport(item) : await localFileOf(item);
    const source = path && findSourceFile(path, project.files.isFile);
    if (isPath && path && !source && item.isStatic && !project.files.isFolder(path)) this.#scan.missing.push(item);
    const target = source && realPathOf(source);
    if (!target || !isSourceFile(target) || isPackageFile(target, project.place.script)) return;
    if (item.isStatic) memoized(this.#staticTargets, file, () => []).push(target);
    await this.#read(target, item.kind);
  }

  #finish(first: string): Scan {
    const needed = new Set([first]);
    for (const from of needed) for (const target of this.#staticTargets.get(from) ?? []) needed.add(target);
    const found = this.#scan.imports.sort(
      (a, b) => compareText(a.file, b.file) || compareText(a.specifier, b.specifier),
    );
    const mentioned = this.#mentioned
      .filter(({ specifier }) => splitName(specifier)[1])
      .sort((a, b) => compareText(a.file, b.file));
    const written = [...found.filter(({ isInjected }) => !isInjected), ...mentioned];
    const imports = found.map((item) => ({
      ...withLibraryVersion(item, written),
      isNeeded: item.isStatic && needed.has(item.file),
    }));
    return { ...this.#scan, imports };
  }
}

function pathOfImport({ folder, specifier, kind }: Import): string | undefined {
  try {
    return kind === "require" ? resolve(folder, specifier) : pathOf(new URL(specifier, urlOf(join(folder, "x"))));
  } catch {
    return undefined;
  }
}
