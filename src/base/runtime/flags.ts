// The flags that the runtime started with, from its command line and from NODE_OPTIONS.
import { join, resolve } from "node:path";
import { realPathOf } from "../paths.ts";
import { pathOf } from "../startup/index.ts";
import { joinNodeFlags } from "./node-flags.ts";

export const LOADER = join(__dirname, "loader.js");

/** The same for `--require`, under which Node starts a CommonJS script as it would without offhand. */
export const PRELOAD = join(__dirname, "preload.cjs");

export const COMMAND = join(__dirname, "offhand.cjs");

const PRELOADING = ["--import", "--require", "-r", "--loader", "--experimental-loader", "--preload"];

/** NODE_OPTIONS knows double quotes, and backslashes inside them. */
function wordsOf(nodeOptions = ""): string[] {
  const words = nodeOptions.match(/(?:"(?:\\.|[^"\\])*"|[^\s"])+/g) ?? [];
  return words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"/g, (_all, inner) => inner.replace(/\\(.)/g, "$1")));
}

/** Those of the command line, before offhand adds its own for `fork`. */
export const STARTING_FLAGS = [...process.execArgv];

export const RUNTIME_FLAGS = [...STARTING_FLAGS, ...wordsOf(process.env.NODE_OPTIONS)];

export const PRESERVES_SYMLINKS =
  RUNTIME_FLAGS.includes("--preserve-symlinks") || process.env.NODE_PRESERVE_SYMLINKS === "1";

/** Of `--flag value` and `--flag=value` alike. */
function valueAt(flags: string[], index: number, names: string[]): string | undefined {
  const flag = flags[index] ?? "";
  const name = names.find((candidate) => flag === candidate || flag.startsWith(`${candidate}=`));
  return name && (flag === name ? flags[index + 1] : flag.slice(name.length + 1));
}

const valuesOf = (flags: string[], names: string[]): string[] =>
  flags.flatMap((_flag, index) => valueAt(flags, index, names) ?? []);

/** Any copy of offhand counts, but not another project's file of the same name. */
export function isOffhand(preload: string | undefined): boolean {
  if (preload === undefined) return false;
  if (preload === LOADER || preload === PRELOAD) return true;
  if (/^offhand$|(^|[/\\])offhand[/\\]dist[/\\](loader\.js|preload\.cjs)$/.test(preload)) return true;
  if (!preload.endsWith("loader.js")) return false;
  return realPathOf(preload.startsWith("file:///") ? pathOf(preload) : resolve(preload)) === LOADER;
}

export const extraConditions = (flags = RUNTIME_FLAGS): string[] => valuesOf(flags, ["--conditions", "-C"]);

export const loadsOffhand = (flags: string[]): boolean => valuesOf(flags, PRELOADING).some(isOffhand);

export const importsOffhand = (flags: string[]): boolean => valuesOf(flags, ["--import"]).some(isOffhand);

/** Node runs these right after offhand's own `--require`. */
export function hasOtherRequires(): boolean {
  const inOrder = valuesOf([...wordsOf(process.env.NODE_OPTIONS), ...STARTING_FLAGS], ["--require", "-r"]);
  return !inOrder.slice(inOrder.findIndex(isOffhand) + 1).every(isOffhand);
}

export const hasLoaderFlag = (): boolean => valuesOf(RUNTIME_FLAGS, ["--loader", "--experimental-loader"]).length > 0;

export const evaluatesCode = (flags: string[]): boolean =>
  flags.some((flag) => /^(-[ep]+|--eval|--print)(=|$)/.test(flag));

/** `mock.module` registers its hooks where offhand cannot see it. */
export const hasModuleMocks = (): boolean => RUNTIME_FLAGS.includes("--experimental-test-module-mocks");

let otherLoaders: boolean | undefined;

/** Another loader may resolve differently from one run to the next. */
export function hasOtherLoaders(): boolean {
  otherLoaders ??= hasModuleMocks() || !valuesOf(RUNTIME_FLAGS, PRELOADING).every(isOffhand);
  return otherLoaders;
}

/** Those of the command line but the loader's, with one word for each. */
export const ownFlags = (): string[] => joinNodeFlags(STARTING_FLAGS).filter((flag) => !loadsOffhand([flag]));

export function withoutLoaderFlags(words: string[]): string[] {
  const isOurs = (index: number): boolean => isOffhand(valueAt(words, index, PRELOADING));
  return words.filter(
    (_word, index) => !isOurs(index) && !(PRELOADING.includes(words[index - 1] ?? "") && isOurs(index - 1)),
  );
}

export const withoutOffhand = (nodeOptions: string | undefined): string =>
  withoutLoaderFlags(wordsOf(nodeOptions))
    .map((word) => (/[\s"]/.test(word) ? `"${word.replace(/["\\]/g, "\\$&")}"` : word))
    .join(" ");
