// Points a tsconfig.json at the types. What depends on this machine goes into a generated file that it extends.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { JSONPath } from "jsonc-parser";
import { type Fields, fieldsOf, own, textOf, textsOf } from "../base/data.ts";
import { editableText } from "../base/editable-text.ts";
import { brokenFile } from "../base/errors.ts";
import { pathFrom } from "../base/paths.ts";
import { rewriteFile } from "../base/rewrite.ts";
import { listFolder } from "../base/stamps.ts";
import { readText } from "../base/text.ts";
import { viewOf } from "../cache/paths.ts";
import { parseTsconfig, type Tsconfig, TYPES_CONFIG } from "../project/tsconfig.ts";
import type { Typings } from "./collect.ts";

const HEADER = "// Written by `offhand types`. Its paths are this machine's, so keep it out of version control.\n";

/** How offhand runs a script, in TypeScript's terms. None of them changes how offhand compiles. */
export const FOR_NEW_CONFIG = {
  strict: true,
  noEmit: true,
  allowImportingTsExtensions: true,
  moduleDetection: "force",
};

export function defaultsFor(options: Fields, hasJavaScript: boolean): Fields {
  const isModuleSet = options.module !== undefined || options.moduleResolution !== undefined;
  const modules = isModuleSet ? {} : { module: "preserve", moduleResolution: "bundler" };
  const defaults = {
    target: "esnext",
    ...modules,
    esModuleInterop: true,
    jsx: "react-jsx",
    skipLibCheck: true,
    ...(hasJavaScript && { allowJs: true, checkJs: true }),
  };
  return Object.fromEntries(Object.entries(defaults).filter(([name]) => options[name] === undefined));
}

export function absolutePathsOf(config: Tsconfig | undefined, folder: string): [pattern: string, targets: string[]][] {
  const base = textOf(config?.options.baseUrl) ?? config?.pathsFolder ?? folder;
  return Object.entries(fieldsOf(config?.options.paths)).map(([pattern, targets]) => [
    pattern,
    textsOf(targets).map((target) => (target.startsWith("$") ? target : resolve(base, target))),
  ]);
}

function readGenerated(file: string): Fields {
  try {
    return fieldsOf(parseTsconfig(readText(file), file).compilerOptions);
  } catch {
    return {};
  }
}

/** The declaration file that a specifier has under that tsconfig.json so far. */
export const generatedPathOf = (file: string, specifier: string): string | undefined =>
  textsOf(own(fieldsOf(readGenerated(join(dirname(file), TYPES_CONFIG)).paths), specifier))[0];

/** `config` is what applies to the folder now, which may be a file further up. Returns the files that it changed. */
export function writeTypesConfig(
  file: string,
  config: Tsconfig | undefined,
  typings: Typings,
  hasJavaScript: boolean,
): string[] {
  const folder = dirname(file);
  const generatedFile = join(folder, TYPES_CONFIG);
  if (existsSync(generatedFile) && !readText(generatedFile).startsWith(HEADER.trim()))
    throw brokenFile(
      generatedFile,
      undefined,
      "offhand did not write it, and so does not replace it",
      "Give that file another name.",
    );
  const previous = readGenerated(generatedFile);
  const options = config?.options ?? {};
  // TypeScript does not merge `paths`, so the inherited ones are repeated. Other scripts' entries stay.
  const inherited = absolutePathsOf(config, folder);
  const isCurrent = (path: string): boolean => viewOf(path) !== undefined && existsSync(path);
  const kept = Object.entries(fieldsOf(previous.paths)).filter(([, targets]) => textsOf(targets).some(isCurrent));
  const isUsers = (specifier: string): boolean =>
    textsOf(own(fieldsOf(options.paths), specifier)).some(
      (target) => !viewOf(target) && !textsOf(own(fieldsOf(previous.paths), specifier)).includes(target),
    );
  const ours = [...typings.paths]
    .filter(([specifier]) => specifier.split("*").length <= 2 && !isUsers(specifier))
    .map(([specifier, path]) => [specifier, [path]] as const);
  const keptAmbient = textsOf(previous.typeRoots)
    .filter(isCurrent)
    .flatMap((root) =>
      listFolder(root)
        .filter((name) => /^(node|bun)$/.test(name))
        .map((name) => [name, root] as const),
    );
  const ambient = new Map([...keptAmbient, ...typings.ambient]);
  const globals = typings.globals.length > 0 ? typings.globals : textsOf(previous.types).filter(isCurrent);
  const installed = join(folder, "node_modules", "@types");
  const compilerOptions = {
    ...defaultsFor(options, hasJavaScript || previous.allowJs === true),
    typeRoots: [...new Set([...ambient.values(), installed])],
    types: [
      ...new Set([...(options.types ? textsOf(options.types) : listFolder(installed)), ...ambient.keys(), ...globals]),
    ],
    paths: Object.fromEntries(
      [...kept, ...inherited, ...ours].sort(([a], [b]) => (String(a) < String(b) ? -1 : String(a) > String(b) ? 1 : 0)),
    ),
  };
  const generated = Buffer.from(`${HEADER}${JSON.stringify({ compilerOptions }, null, 2)}\n`);
  const usersOwn = existsSync(file) ? amended(file, ours, ambient, globals) : Buffer.from(newConfig(folder, config));
  const changes = [
    [generatedFile, generated],
    [file, usersOwn],
  ] as const;
  const changed = changes.filter(([path, bytes]) => !existsSync(path) || !readFileSync(path).equals(bytes));
  for (const [path, bytes] of changed) rewriteFile(path, bytes);
  return changed.map(([path]) => path);
}

function newConfig(folder: string, above: Tsconfig | undefined): string {
  const ours = `./${TYPES_CONFIG}`;
  const parent = above?.files[0] && pathFrom(folder, above.files[0]);
  const fields = parent
    ? { extends: [parent, ours], include: ["**/*"] }
    : { extends: ours, compilerOptions: FOR_NEW_CONFIG };
  return `${JSON.stringify(fields, null, 2)}\n`;
}

/** The user's file, with only additions: its comments, encoding and line ends stay. */
function amended(
  file: string,
  paths: (readonly [string, readonly string[]])[],
  ambient: Map<string, string>,
  globals: string[],
): Buffer {
  const jsonc: typeof import("jsonc-parser") = require("jsonc-parser");
  const bytes = readFileSync(file);
  const { text: before, save } = editableText(bytes);
  const fields = parseTsconfig(before, file);
  const eol = before.includes("\r\n") ? "\r\n" : "\n";
  const indent = /^[ \t]+(?=")/m.exec(before)?.[0] ?? "  ";
  let text = jsonc.parseTree(before) ? before : `${before}${eol}{}${eol}`;
  const set = (path: JSONPath, value: unknown, isArrayInsertion = false): void => {
    // At the start of an object, an addition cannot come between a line and its comment.
    const formattingOptions = { eol, insertSpaces: indent[0] === " ", tabSize: indent.length };
    text = jsonc.applyEdits(
      text,
      jsonc.modify(text, path, value, { formattingOptions, isArrayInsertion, getInsertionIndex: () => 0 }),
    );
  };
  const bases = textsOf(fields.extends);
  if (!bases.some((base) => base.endsWith(TYPES_CONFIG))) {
    if (Array.isArray(fields.extends)) set(["extends", bases.length], `./${TYPES_CONFIG}`, true);
    else set(["extends"], bases.length > 0 ? [...bases, `./${TYPES_CONFIG}`] : `./${TYPES_CONFIG}`);
  }
  // A list that the file sets by itself hides the generated one.
  const options = fieldsOf(fields.compilerOptions);
  for (const [specifier, targets] of options.paths ? paths : []) {
    if (textsOf(fieldsOf(options.paths)[specifier]).join() !== targets.join())
      set(["compilerOptions", "paths", specifier], targets);
  }
  for (const [list, values] of [
    ["types", [...ambient.keys(), ...globals]],
    ["typeRoots", [...ambient.values()]],
  ] as const) {
    const missing = Array.isArray(options[list])
      ? values.filter((value) => !textsOf(options[list]).includes(value))
      : [];
    for (const value of missing) set(["compilerOptions", list, 0], value, true);
  }
  return text === before ? bytes : save(text);
}
