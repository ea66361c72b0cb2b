import { dirname, join, relative, resolve } from "node:path";
import { type Fields, fieldsOf, memoized, textOf, textsOf } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { ancestors, pathFrom } from "../base/paths.ts";
import { findSourceFile } from "../specifier/files.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { Files } from "./files.ts";
import { lineOf, parseJson } from "./formats.ts";

export interface Tsconfig {
  /** The file and all that it extends. */
  files: string[];
  /** `baseUrl` is absolute. */
  options: Fields;
  /** The folder of the file that set `paths`. */
  pathsFolder?: string;
  /** The files that it names as `references`. */
  references: string[];
  /** Its `files`, `include` and `exclude`, as absolute patterns. */
  inputs: Partial<Record<(typeof INPUT_FIELDS)[number], string[]>>;
}

/** Finds the folder of a package that a config extends. */
export type LocatePackage = (name: string, from: string) => Promise<string | undefined>;

const INPUT_FIELDS = ["files", "include", "exclude"] as const;

export const CONFIG_NAMES = ["tsconfig.json", "jsconfig.json"];

/** Where `offhand types` keeps what it generates. */
export const TYPES_CONFIG = "tsconfig.offhand.json";

export function parseTsconfig(text: string, file: string): Fields {
  const isBlank = text.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, "").trim() === "";
  return isBlank ? {} : parseJson(text, file, { lenient: true });
}

export class Tsconfigs {
  readonly warnings = new Set<string>();
  readonly #files: Files;
  readonly #locatePackage: LocatePackage;
  readonly #loaded = new Map<string, Promise<Tsconfig>>();

  constructor(files: Files, locatePackage: LocatePackage) {
    this.#files = files;
    this.#locatePackage = locatePackage;
  }

  async nearest(folder: string): Promise<Tsconfig | undefined> {
    const file = configCandidates(folder).find(this.#files.isFile);
    return file ? this.#loadOnce(file) : undefined;
  }

  /** As an editor chooses: the nearest one, unless only one that it refers to takes the file in. */
  async forFile(file: string, folder: string): Promise<Tsconfig | undefined> {
    const config = await this.nearest(folder);
    if (!config?.references.length || includes(config, file)) return config;
    const referenced = await Promise.all(
      config.references.filter(this.#files.isFile).map((path) => this.#loadOnce(path)),
    );
    return referenced.find((candidate) => includes(candidate, file)) ?? config;
  }

  /** The nearest one, then those beside it that it refers to: Vite's templates keep their `paths` there. */
  async withReferences(folder: string): Promise<Tsconfig[]> {
    const config = await this.nearest(folder);
    if (!config) return [];
    const beside = config.references.filter(
      (file) => dirname(file) === dirname(config.files[0] ?? "") && this.#files.isFile(file),
    );
    return [config, ...(await Promise.all(beside.map((file) => this.#loadOnce(file))))];
  }

  #loadOnce(file: string): Promise<Tsconfig> {
    return memoized(this.#loaded, file, () => this.#load(file, []));
  }

  async #load(file: string, extendedBy: string[]): Promise<Tsconfig> {
    if (extendedBy.includes(file)) throw brokenFile(file, undefined, "it extends itself");
    const text = this.#files.text(file) ?? "";
    const fields = parseTsconfig(text, file);
    const config: Tsconfig = { files: [file], options: {}, references: [], inputs: {} };
    // What is generated for editors must not decide how a script runs.
    for (const base of textsOf(fields.extends).filter((path) => !path.endsWith(TYPES_CONFIG))) {
      const baseFile = await this.#findBase(base, dirname(file));
      // Frameworks generate such files, often by running a script.
      if (!baseFile && parseSpecifier(base).type === "path")
        this.warnings.add(
          `${file}:${lineOf(text, base) ?? 1}: it extends ${base}, which does not exist; going on without it`,
        );
      if (!baseFile) continue;
      const inherited = await this.#load(baseFile, [...extendedBy, file]);
      config.files.push(...inherited.files);
      Object.assign(config.options, inherited.options);
      Object.assign(config.inputs, inherited.inputs);
      config.pathsFolder = inherited.pathsFolder ?? config.pathsFolder;
    }
    const options = fieldsOf(fields.compilerOptions);
    Object.assign(config.options, options);
    const baseUrl = textOf(options.baseUrl);
    if (baseUrl) config.options.baseUrl = resolve(dirname(file), withConfigDir(baseUrl, extendedBy[0] ?? file));
    if (options.paths) config.pathsFolder = dirname(file);
    for (const field of INPUT_FIELDS.filter((name) => Array.isArray(fields[name])))
      config.inputs[field] = textsOf(fields[field]).map((path) =>
        resolve(dirname(file), withConfigDir(path, extendedBy[0] ?? file)),
      );
    config.references = [fields.references]
      .flat()
      .flatMap((item) => textOf(fieldsOf(item).path) ?? [])
      .map((path) => resolve(dirname(file), path));
    return config;
  }

  async #findBase(base: string, from: string): Promise<string | undefined> {
    const installed =
      /node_modules\//.test(base) && !this.#files.isFile(resolve(from, base)) ? packageAt(base) : undefined;
    const parsed = parseSpecifier(installed ?? base);
    const folder = parsed.type === "package" ? await this.#locatePackage(parsed.name, from) : from;
    if (!folder) return undefined;
    const path = parsed.type === "package" ? join(folder, parsed.subpath) : resolve(from, base);
    const exported = parsed.type === "package" ? this.#exported(folder, `.${parsed.subpath}`) : [];
    return [...exported, path, `${path}.json`, join(path, "tsconfig.json")].find(this.#files.isFile);
  }

  #exported(folder: string, subpath: string): string[] {
    const file = join(folder, "package.json");
    const fields = parseJson(this.#files.text(file) ?? "{}", file);
    const { exports }: typeof import("resolve.exports") = require("resolve.exports");
    try {
      const targets = exports(fields, subpath, { require: true, conditions: ["types"] }) || textsOf(fields.tsconfig);
      return targets.filter((target) => target.endsWith(".json")).map((target) => join(folder, target));
    } catch {
      return [];
    }
  }
}

/** The specifier of what a path into a node_modules folder names. */
const packageAt = (path: string): string | undefined =>
  /(?:^|.*\/)node_modules\/(.+)/.exec(path.replaceAll("\\", "/"))?.[1];

function includes({ files: [config = ""], inputs }: Tsconfig, file: string): boolean {
  const { minimatch }: typeof import("minimatch") = require("minimatch");
  const local = (path: string): string => pathFrom(dirname(config), path);
  const matches = (pattern: string): boolean =>
    minimatch(local(file), local(pattern)) ||
    minimatch(local(file), join(local(pattern), "**"), { windowsPathsNoEscape: true });
  const { files, include = files ? [] : [dirname(config)], exclude = [] } = inputs;
  return Boolean(files?.includes(file)) || (include.some(matches) && !exclude.some(matches));
}

export const configCandidates = (folder: string): string[] =>
  ancestors(folder).flatMap((ancestor) => CONFIG_NAMES.map((name) => join(ancestor, name)));

const withConfigDir = (path: string, configFile: string): string =>
  path.replace(/^\$\{configDir\}/, () => dirname(configFile));

/** The file or the other package that `paths` or `baseUrl` gives a specifier. Declaration files are for the type checker alone. */
export function aliasOf(
  { files: [file = ""], options, pathsFolder }: Tsconfig,
  specifier: string,
  files: Files,
): { file: string } | { specifier: string } | undefined {
  const baseUrl = textOf(options.baseUrl);
  const matches = Object.entries(fieldsOf(options.paths)).flatMap(([pattern, targets]) => {
    const [prefix = "", suffix] = pattern.split("*");
    if (suffix === undefined)
      return pattern === specifier ? [{ rank: Number.MAX_SAFE_INTEGER, targets: textsOf(targets) }] : [];
    const rest = specifier.slice(prefix.length);
    if (!specifier.startsWith(prefix) || !rest.endsWith(suffix)) return [];
    const star = rest.slice(0, rest.length - suffix.length);
    return [{ rank: prefix.length, targets: textsOf(targets).map((target) => target.replace("*", () => star)) }];
  });
  const best = matches.sort((a, b) => b.rank - a.rank)[0]?.targets ?? [];
  const candidates = best.map((target) => resolve(baseUrl ?? pathsFolder ?? "", withConfigDir(target, file)));
  if (baseUrl) candidates.push(join(baseUrl, specifier));
  const nameOf = (text: string): string | undefined => /^(?:@[^/]+\/)?[^/]+/.exec(text)?.[0];
  for (const candidate of candidates.filter((path) => !/\.d\.[cm]?ts$/.test(path))) {
    const installed = packageAt(relative(dirname(file), candidate));
    // A package's own name leads into node_modules for the type checker's sake too.
    if (installed && (installed.startsWith("@types/") || nameOf(installed) === nameOf(specifier))) continue;
    const found = findSourceFile(candidate, files.isFile);
    if (installed && !found?.startsWith(`${candidate}.`) && found !== candidate && !installed.startsWith("."))
      return { specifier: installed };
    if (found) return { file: found };
  }
  return undefined;
}
