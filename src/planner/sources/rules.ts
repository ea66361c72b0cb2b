// The second stage: where each import comes from. docs/reference/projects.md gives the same order as a numbered list.
import { join } from "node:path";
import { memoized, textOf } from "../../base/data.ts";
import { errorFrom, failureOf } from "../../base/errors.ts";
import { sourceOf, type Wanted } from "../../resolve/model.ts";
import { type PackageSpecifier, parseSpecifier } from "../../specifier/parse.ts";
import type { ImportKind } from "../../specifier/scan.ts";
import type { Import } from "../scan/model.ts";
import { importsMap, offhandItself, selfReference, tsconfigPaths } from "./aliases.ts";
import { lockBlock, packageBlock } from "./blocks.ts";
import { autoInstallOff, globalFolders, nodeModules, nodePath, notAPackage } from "./installed.ts";
import { jsrAlias } from "./jsr.ts";
import {
  folderSource,
  type ImportSource,
  lockKeyOf,
  type PackageImport,
  type Rule,
  type RuleContext,
} from "./model.ts";
import {
  type DeclaredImport,
  latest,
  linkedFolder,
  lockfile,
  manifestVersion,
  peerOfScript,
  withDeclaration,
  workspaceMember,
} from "./project.ts";
import { withFlag } from "./with-flag.ts";

/** After tsconfig's `paths` and package.json's `imports`, which apply to any text, the first that applies decides. */
const LOCAL_RULES: Rule[] = [
  offhandItself,
  selfReference,
  withFlag,
  lockBlock,
  packageBlock,
  nodeModules,
  nodePath,
  autoInstallOff,
];
const PROJECT_RULES: Rule<DeclaredImport>[] = [workspaceMember, linkedFolder, lockfile, manifestVersion, globalFolders];

export class SourceFinder {
  readonly #context: RuleContext;
  readonly #found = new Map<string, Promise<ImportSource>>();

  constructor(context: RuleContext) {
    this.#context = context;
  }

  find({
    folder,
    specifier,
    versioned,
    kind,
  }: Pick<Import, "folder" | "specifier" | "versioned" | "kind">): Promise<ImportSource> {
    const text = versioned ?? specifier;
    return memoized(this.#found, `${kind} ${folder}\0${text}`, () =>
      this.#find(folder, text, kind).catch((error) => ({ type: "failure", failure: failureOf(error) })),
    );
  }

  /** For a name that no import spells out, such as a peer. */
  findPackage(folder: string, name: string): Promise<ImportSource> {
    return this.#fromRules(this.#asked(folder, { type: "package", name, subpath: "" }, "import", name));
  }

  /** Nothing unless the project lists the name and offhand may install it. */
  async findListed(folder: string, name: string): Promise<Wanted | undefined> {
    const { config, packageJsons } = this.#context.project;
    if (config.install === "disable" || (config.declaredOnly && !packageJsons.declaration(folder, name)))
      return undefined;
    const source = await this.#fromProject(this.#asked(folder, { type: "package", name, subpath: "" }, "import", name));
    return source.type === "package" && !source.isUnlisted ? source.wanted : undefined;
  }

  /** For a linked folder it is a guess. A wrong one only means that the real file's imports are fetched later. */
  async localFileOf(item: Import): Promise<string | undefined> {
    const source = await this.find(item);
    if (source.type === "file") return source.file.startsWith(__dirname) ? undefined : source.file;
    const linked = source.type === "package" ? sourceOf(source.wanted) : undefined;
    if (source.type !== "package" || linked?.type !== "folder") return undefined;
    try {
      const fields = this.#context.project.packageJsons.in(linked.location)?.fields ?? {};
      const { exports }: typeof import("resolve.exports") = require("resolve.exports");
      const options = { require: item.kind === "require" };
      const [exported] = exports({ name: "-", ...fields }, `.${source.subpath}`, options) || [];
      return join(linked.location, exported ?? (source.subpath || textOf(fields.main) || "index"));
    } catch {
      return undefined;
    }
  }

  async #find(folder: string, specifier: string, kind: ImportKind): Promise<ImportSource> {
    const { project, conditions } = this.#context;
    const parsed = parseSpecifier(specifier);
    if (parsed.type === "imports") {
      const mapped = importsMap(project, folder, specifier, kind, conditions);
      return "type" in mapped
        ? mapped
        : this.#fromRules(this.#asked(mapped.folder, mapped.parsed, kind, mapped.specifier));
    }
    const isBare =
      parsed.type === "invalid" ||
      parsed.type === "url" ||
      (parsed.type === "package" && specifier === parsed.name + parsed.subpath);
    const aliased = isBare ? await tsconfigPaths(project, folder, specifier) : undefined;
    if (aliased && "type" in aliased) return aliased;
    if (aliased) {
      const asked = this.#asked(folder, aliased.parsed, kind, aliased.specifier);
      const source = await this.#fromRules(asked);
      // The runtime would look for the name as it is written.
      if (source.type === "runtime" && source.otherwise) throw errorFrom(source.otherwise);
      return source.type === "runtime" && source.folder ? folderSource(asked, source.folder, source.because) : source;
    }
    if (parsed.type === "package") return this.#fromRules(this.#asked(folder, parsed, kind, specifier));
    if (parsed.type === "invalid") return notAPackage(project, folder, specifier);
    return { type: "runtime", because: `it is a ${parsed.type === "builtin" ? "built-in" : parsed.type}` };
  }

  #asked(folder: string, parsed: PackageSpecifier, kind: ImportKind, written: string): PackageImport {
    const isBare = written === parsed.name + parsed.subpath;
    const { project } = this.#context;
    const alias = !isBare && parsed.range === undefined ? jsrAlias(project, folder, parsed.name) : undefined;
    const listed = alias ? { ...parsed, name: alias } : parsed;
    return { ...listed, folder, kind, isBare, lockKey: lockKeyOf(project, listed) };
  }

  async #fromRules(asked: PackageImport): Promise<ImportSource> {
    return (await this.#first(LOCAL_RULES, asked)) ?? this.#fromProject(asked);
  }

  async #fromProject(asked: PackageImport): Promise<ImportSource> {
    const { project } = this.#context;
    const declared = withDeclaration(project, peerOfScript(project, asked));
    return (await this.#first(PROJECT_RULES, declared)) ?? latest(declared, this.#context);
  }

  async #first<Asked>(rules: Rule<Asked>[], asked: Asked): Promise<ImportSource | undefined> {
    for (const rule of rules) {
      const source = await rule(asked, this.#context);
      if (source) return source;
    }
    return undefined;
  }
}
