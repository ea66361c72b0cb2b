// Fits one of the user's files into a bundle, and finds the files that it reaches by other ways than imports.
import { basename, dirname, join, relative, resolve } from "node:path";
import { brokenFile } from "../base/errors.ts";
import { isFile, isInside, statOf } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { findSourceFile, isSourceFile } from "../specifier/extensions.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { MARK, markUses, STRING, valueOfString } from "./marks.ts";

export interface OwnFile {
  code: string;
  /** Files and folders that it reads from its own location. */
  assets: string[];
  /** The files that it starts as workers or processes. */
  children: string[];
  /** The packages that it asks the location of. */
  located: { specifier: string; kind: ImportKind }[];
  /** What a computed specifier with a relative start may come to. */
  candidates: Record<ImportKind, string[]>;
  /** Set where it computes any other specifier. */
  computesNames: boolean;
  /** Set where it makes a `require` that the bundler cannot follow, and that finds only what is on disk. */
  createsRequire: boolean;
  /** Set where it builds paths from its location, and not all could be followed. */
  hasUnknownPaths: boolean;
  /** Set where it compares a path with its own name, or reads its own source. */
  inspectsItself: boolean;
}

/** The function that gives a file its location and loaders at run time. */
export const OWN = "__offhand_own";

/** A child is bundled by itself, under its name with this added. */
export const BUNDLED = ".mjs";

const OWN_FOLDER = String.raw`(?:${MARK}meta\.dir(?:name)?\b|[\w$]*dirname\d*\b)`;
/** Each has the path's literal parts as its second group. */
const PATHS = [
  String.raw`(new URL\(\s*)(${STRING})(?=,\s*${MARK}meta\.url)`,
  String.raw`((?:${MARK}meta|${MARK}require)\.resolve\(\s*)("\.[^"]*")`,
  String.raw`(\b(?:join|resolve)\)?\(\s*(?:${OWN_FOLDER}(?:\([^\n,"]*\))?|__FOLDERS__),\s*)(${STRING}(?:,\s*${STRING})*)`,
  String.raw`(${OWN_FOLDER} \+ )(${STRING})`,
  String.raw`(\$\{${OWN_FOLDER}\})(/[^\x60$]*)`,
];
const STARTS_CHILDREN = /Worker|\bfork\b|\bspawn|\bexec(?:File|Path)|[pP]ool\b|Piscina/;
const OWN_FILE = String.raw`(?:new URL\(|[\w$.]*fileURLToPath\()?(?:${MARK}meta\.(?:url|filename|path)|[\w$]*filename)\b`;
const STARTS_ITSELF = new RegExp(String.raw`(?:Worker|fork)\(\s*${OWN_FILE}`);
const READS_ITSELF = new RegExp(String.raw`readFile(?:Sync)?\)?\(\s*(?=[^\n,]*${MARK})${OWN_FILE}`);
const COMPUTES_PATH = new RegExp(String.raw`\b(?:join|resolve)\)?\(\s*${MARK}(?:dirname|meta\.dir(?:name)?),\s*[\w$]`);

/** The variables that hold the file's folder, as in `const here = dirname(fileURLToPath(import.meta.url))`. */
const folderVariables = (code: string): string[] =>
  [
    ...code.matchAll(
      new RegExp(
        String.raw`(\w+) = (?:${OWN_FOLDER};|[\w$.]*dirname\(.*${MARK}(?:meta|filename)|.*new URL\("\./?", ${MARK}meta)`,
        "g",
      ),
    ),
  ].map(([, name]) => `${name}\\b`);

function followPaths(file: string, marked: string): Pick<OwnFile, "code" | "assets" | "children"> {
  const folder = dirname(file);
  const found = { code: marked, assets: [] as string[], children: STARTS_ITSELF.test(marked) ? [file] : [] };
  const folders = folderVariables(marked).join("|") || "(?!)";
  for (const pattern of PATHS) {
    found.code = found.code.replace(
      new RegExp(
        pattern.replace("__FOLDERS__", () => folders),
        "g",
      ),
      (whole, start: string, literals: string) => {
        const parts = literals.startsWith("/")
          ? [literals]
          : (literals.match(new RegExp(STRING, "g")) ?? []).map(valueOfString);
        const path = resolve(join(folder, ...parts));
        const source = STARTS_CHILDREN.test(marked) ? findSourceFile(path, isFile) : undefined;
        if (source && isSourceFile(source) && dirname(source) === dirname(path)) {
          found.children.push(source);
          const at = literals.lastIndexOf(basename(path));
          return (
            start + literals.slice(0, at) + basename(source) + BUNDLED + literals.slice(at + basename(path).length)
          );
        }
        if (statOf(path) && path !== folder && !isInside(path, folder)) found.assets.push(path);
        return whole;
      },
    );
  }
  return found;
}

/** As bundlers read `import(`./locales/${name}.js`)`: the files, or folders' indexes, between its start and its end. */
function candidatesFor(file: string, start: string, end: string): string[] {
  const folder = resolve(dirname(file), start.replace(/[^/]*$/, ""));
  const [ending = "", ...inner] = end.split("/");
  const stem = (name: string): string => name.replace(/\.[cm]?[jt]sx?$/, "");
  return listFolder(folder)
    .filter(
      (name) => name.startsWith(start.replace(/.*\//, "")) && name !== "node_modules" && !/\.d\.[cm]?ts$/.test(name),
    )
    .filter((name) => (ending.endsWith(".json") ? name.endsWith(ending) : stem(name).endsWith(stem(ending))))
    .flatMap((name) => findSourceFile(join(folder, name, ...inner), isFile) ?? [])
    .filter((path) => isSourceFile(path) || (path.endsWith(".json") && !/\.[cm]?[jt]sx?$/.test(end)))
    .map((path) => `./${relative(dirname(file), path).replaceAll("\\", "/")}`);
}

const COMPUTED = new RegExp(
  String.raw`${MARK}(import|require)\(\s*(?:\x60(\.\.?/[^$\x60]*)\$\{(?:[^\x60]*\})?([^\x60}]*)\x60|"(\.\.?/[^"]*)" \+(?:[^\n"]*\+ "([^"]*)"\))?)?`,
  "g",
);

function followComputed(file: string, marked: string): Pick<OwnFile, "candidates" | "computesNames"> {
  const candidates: OwnFile["candidates"] = { import: [], require: [] };
  let computesNames = false;
  for (const [, kind, head, tail, start = head, end = tail ?? ""] of marked.matchAll(COMPUTED)) {
    const found = start === undefined ? [] : candidatesFor(file, start, end);
    if (start !== undefined && found.length === 0)
      throw brokenFile(
        file,
        undefined,
        `it loads ${start}…${end}, which matches no file to bundle`,
        "Spell the imports out.",
      );
    candidates[kind as ImportKind].push(...found);
    computesNames ||= start === undefined;
  }
  return { candidates, computesNames };
}

const STAND_INS: Record<string, string> = {
  dirname: "meta.dirname",
  filename: "meta.filename",
  paths: "module.paths",
  parent: "module.parent",
  exports: "module.exports",
};

/** `variables` are those of CommonJS that an ES module uses. */
export async function adaptOwnFile(
  file: string,
  text: string,
  isModule: boolean,
  variables: string[],
): Promise<OwnFile> {
  const more = variables.filter((name) => /^(module|exports)$/.test(name)).map((name) => [name, name]);
  const marked = await markUses(text, isModule, Object.fromEntries(more));
  if (/\barguments\.callee\b/.test(marked))
    throw brokenFile(
      file,
      undefined,
      "it uses arguments.callee, and a bundle is strict code",
      "Give the function a name.",
    );
  const byPath = /(?:Worker|fork)\(\s*"([^"]+)"/.exec(marked)?.[1];
  if (byPath && isFile(resolve(dirname(file), byPath))) {
    const wayOut = `Write new URL("./${byPath.replace(/^\.\//, "")}", import.meta.url), and the child is bundled too.`;
    throw brokenFile(file, undefined, `it starts ${byPath} by a bare path, which a bundle cannot follow`, wayOut);
  }
  const usesLocation = new RegExp(`${MARK}(?:dirname|filename|meta|require\\.resolve)`).test(marked);
  const paths = usesLocation ? followPaths(file, marked) : { code: marked, assets: [], children: [] };
  const computed = followComputed(file, marked);
  const sources = paths.assets.find((path) => [path, ...listFolder(path)].some(isSourceFile));
  if (computed.computesNames && sources) {
    const wayOut = "Start the specifier with a relative path, as in import(`./plugins/$" + "{name}.js`).";
    throw brokenFile(
      file,
      undefined,
      `it may load ${sources} by a computed path, which a bundle cannot follow`,
      wayOut,
    );
  }
  const located = [...marked.matchAll(new RegExp(String.raw`${MARK}(meta|require)\.resolve\(\s*(${STRING})`, "g"))]
    .map(([, by, literal = ""]) => ({
      specifier: valueOfString(literal),
      kind: by === "meta" ? ("import" as const) : ("require" as const),
    }))
    .filter(({ specifier }) => /^(package|imports)$/.test(parseSpecifier(specifier).type));
  const buildsPaths = new RegExp(String.raw`${MARK}(?:dirname|meta\.dir)|dirname\(.*${MARK}|, ${MARK}meta\.url`).test(
    marked,
  );
  return {
    ...paths,
    ...computed,
    located,
    createsRequire: /\bcreateRequire\)?\(/.test(marked),
    hasUnknownPaths: COMPUTES_PATH.test(marked) || (buildsPaths && paths.assets.length + paths.children.length === 0),
    inspectsItself:
      READS_ITSELF.test(marked) ||
      marked.split("\n").some((line) => line.includes("argv[1]") && line.includes(`${basename(file)}"`)),
    code: paths.code.replace(
      new RegExp(`${MARK}(\\w+)`, "g"),
      (_, name: string) => `${OWN}().${STAND_INS[name] ?? name}`,
    ),
  };
}
