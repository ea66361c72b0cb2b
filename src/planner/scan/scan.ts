// The first stage: reads the user's files and finds their imports. Nothing is run.

import { dirname } from "node:path";
import { memoized } from "../../base/data.ts";
import { failureOf } from "../../base/errors.ts";
import { isPackageFile, realPathOf } from "../../base/paths.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { compareText, readBytes } from "../../base/text.ts";
import type { Compiler } from "../../compile/compiler.ts";
import { summarize } from "../../compile/summary.ts";
import { resolutionKey } from "../../plan/plan.ts";
import { declaredNames } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { isDataFile, isSourceFile } from "../../specifier/extensions.ts";
import {
  diskWith,
  fileOfImport,
  findSourceFile,
  folderOfPlainPath,
  isPathImport,
  pathOfImport,
} from "../../specifier/files.ts";
import { isFetchable, JSX_RUNTIME } from "../../specifier/parse.ts";
import type { ImportKind, ScannedImport } from "../../specifier/scan.ts";
import { withLibraryVersion } from "./jsx-runtime.ts";
import type { Import, Scan } from "./model.ts";
import { settingsOf } from "./settings.ts";
import { importsOfShebang, withCommentedVersion } from "./shebang-imports.ts";

export type MoreImports = (file: string, text: string) => ScannedImport[];

export interface ScanContext extends Pick<Scan, "hasOtherHooks"> {
  project: Project;
  compiler: Compiler;
  /** Those that an earlier plan has read. */
  knownFiles: string[];
  /** The user's file that an alias or a linked folder leads to, if any. */
  localFileOf(item: Import): Promise<string | undefined>;
  moreImports?: MoreImports;
}

/** Good for one scan. */
export class Scanner {
  readonly #context: ScanContext;
  readonly #scan: Scan;
  readonly #seen: Set<string>;
  readonly #staticTargets = new Map<string, string[]>();

  constructor(context: ScanContext) {
    this.#context = context;
    this.#scan = {
      files: new Map(),
      imports: [],
      missing: [],
      reached: new Set(),
      hasOtherHooks: context.hasOtherHooks,
    };
    this.#seen = new Set(context.knownFiles);
  }

  /** `added` are the names that `--with` gives. */
  async scanScript(script: string, added: string[]): Promise<Scan> {
    const { project } = this.#context;
    await this.#read(script);
    const listed = project.manifest && project.config.install !== "disable" ? declaredNames(project.manifest) : [];
    for (const name of listed)
      await this.#add(script, { specifier: `npm:${name}`, kind: "import", isStatic: true, isListed: true });
    for (const name of added) {
      const specifier = project.nodeModules.find(project.place.home, name) ? name : `npm:${name}`;
      await this.#add(script, { specifier, kind: "import", isStatic: true, isListed: true, isAdded: true });
    }
    const shebang = this.#scan.files.get(script)?.summary.traits.shebang;
    const hasZx = (): boolean => project.nodeModules.find(project.place.home, "zx") !== undefined;
    for (const found of shebang ? importsOfShebang(shebang, hasZx) : []) await this.#add(script, found);
    return this.#finish(script);
  }

  async scanFile(file: string, specifier: string | undefined, kind: ImportKind = "import"): Promise<Scan> {
    await this.#read(file);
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
  async #read(file: string): Promise<void> {
    if (this.#seen.has(file)) return;
    this.#seen.add(file);
    const { project, compiler, moreImports } = this.#context;
    const { script } = project.place;
    const text = isSourceFile(file) || (file === script && !isDataFile(file)) ? project.files.text(file) : undefined;
    if (text === undefined) return;
    const scope = await settingsOf(project, file, this.#folderOf(file)).catch((error) => {
      if (failureOf(error).reason !== "input") throw error;
      return { settings: { options: {} }, failure: failureOf(error) };
    });
    const summary = summarize(file, readBytes(file), scope.settings, file === script, compiler);
    this.#scan.files.set(file, { ...scope, summary });
    if (isPackageFile(file, script)) return;
    const more = (moreImports?.(file, text) ?? []).map((item) => ({ ...item, isInjected: false }));
    // Bun compiles JSX by itself, for development unless told otherwise.
    const forBun = summary.imports
      .filter(({ specifier, isInjected }) => IS_BUN && isInjected && JSX_RUNTIME.test(specifier))
      .map((item) => ({ ...item, specifier: item.specifier.replace(JSX_RUNTIME, "/jsx-dev-runtime") }));
    await Promise.all([...summary.imports, ...more, ...forBun].map((item) => this.#add(file, item)));
  }

  async #add(file: string, found: Omit<Import, "file" | "folder">): Promise<void> {
    const { project, localFileOf } = this.#context;
    const item = { ...found, file, folder: this.#folderOf(file) };
    // A script is locked for any working directory, and mostly runs in its own folder.
    if (found.isFromCwd && isPathImport(found.specifier))
      item.folder = folderOfPlainPath(
        found.specifier,
        [project.place.cwd, project.place.home, item.folder],
        project.files.isFile,
      );
    const isPath = isPathImport(item.specifier);
    if (!isPath && isFetchable(item.specifier)) return;
    if (!isPath) this.#scan.imports.push(item);
    const path = isPath ? pathOfImport(item) : await localFileOf(item);
    const { isFile } = project.files;
    const source =
      path && (isPath ? fileOfImport({ ...item, importer: file }, diskWith(isFile)) : findSourceFile(path, isFile));
    if (isPath && path && !source && item.isStatic && !project.files.isFolder(path)) this.#scan.missing.push(item);
    if (source) this.#scan.reached.add(source);
    const target = source && realPathOf(source);
    if (!target || !isSourceFile(target) || isPackageFile(target, project.place.script)) return;
    if (item.isStatic) memoized(this.#staticTargets, file, () => []).push(target);
    await this.#read(target);
  }

  #finish(first: string): Scan {
    const needed = new Set([first]);
    for (const from of needed) for (const target of this.#staticTargets.get(from) ?? []) needed.add(target);
    const found = this.#scan.imports.sort(
      (a, b) => compareText(a.file, b.file) || compareText(a.specifier, b.specifier),
    );
    const versioned = [...this.#scan.files]
      .sort(([a], [b]) => compareText(a, b))
      .flatMap(([file, { summary }]) => summary.versioned.map((specifier) => ({ file, specifier })));
    const traits = this.#scan.files.get(first)?.summary.traits ?? {};
    const written = [...found.filter(({ isInjected }) => !isInjected), ...versioned];
    const imports = found.map((item) => ({
      ...withCommentedVersion(withLibraryVersion(item, written), traits),
      isNeeded: item.isStatic && needed.has(item.file),
    }));
    return { ...this.#scan, imports };
  }
}
