// Guesses, after a confined program has failed, which grants it lacked.

import { dirname, relative, resolve } from "node:path";
import { say } from "../base/output.ts";
import { covers, realPathOf, statOf } from "../base/paths.ts";
import { shellWord } from "../base/shell-word.ts";
import type { Confinement } from "./bubblewrap.ts";

const NO_NETWORK =
  /\b(ENETUNREACH|EAI_AGAIN|ENOTFOUND|ECONNREFUSED|ConnectionRefused|FailedToOpenSocket)\b|fetch failed|Unable to connect/;
const NO_FILE =
  /\b(ENOENT|EROFS)\b|no such file|read-only file|not found|missing|cannot find|not exist|unable to open/i;
const WRITING = /EROFS|read-only file|write|append|mkdir|copyfile|rename/i;

export interface Failed {
  errors: string[];
  args: string[];
  /** The text of its own files. */
  sources(): string[];
}

/** Quoted or bare, a path is told from a word by being there. */
const wordsIn = (text: string): string[] =>
  [...text.matchAll(/'([^']+)'|"([^"]+)"|[^\s'",:]*[./][^\s'",:]+/g)].map(
    ([all, single, double]) => single ?? double ?? all,
  );

export function grantsLackedBy({ errors, args, sources }: Failed, confinement: Confinement): string[] {
  const { read, write, fixed, hidden, cwd, env, hasNetwork } = confinement;
  const [writable, readable] = [write.map(realPathOf), [...read, ...write, ...fixed].map(realPathOf)];
  const flag = (name: string, path: string): string =>
    `${name}=${shellWord(covers([cwd], path) ? relative(cwd, path) || "." : path)}`;
  const forPath = (word: string, isWriting: boolean): string[] => {
    const path = resolve(cwd, word);
    const existing = statOf(path) ? path : isWriting && statOf(dirname(path)) ? dirname(path) : undefined;
    if (
      !existing ||
      existing === "/" ||
      covers(hidden, existing) ||
      covers(isWriting ? writable : readable, realPathOf(existing))
    )
      return [];
    return [flag(isWriting ? "--allow-fs-write" : "--allow-fs-read", existing)];
  };
  const ofErrors = errors.flatMap((text) => {
    const [message = "", ...stack] = text.split("\n");
    if (NO_NETWORK.test(message)) return hasNetwork ? [] : ["--allow-net"];
    // Only the function that opened it tells a write from a read.
    const callers = stack.flatMap((line) => /^\s+at (?:async )?([\w.]+) /.exec(line)?.[1] ?? []).slice(0, 2);
    const isWriting = WRITING.test([message.replace(/['"].*/, ""), ...callers].join());
    return NO_FILE.test(message)
      ? wordsIn(message)
          .flatMap((word) => forPath(word, isWriting))
          .slice(0, 1)
      : [];
  });
  if (ofErrors.length > 0) return [...new Set(ofErrors)].slice(-3);
  const words = new Set([...errors, ...sources()].flatMap((text) => text.split(/\W+/)));
  return [
    ...args.filter((arg) => arg !== "").flatMap((arg) => forPath(arg.replace(/^-[\w-]+=/, ""), false)),
    ...Object.keys(process.env)
      .filter((name) => /^[A-Z][A-Z\d_]{2,}$/.test(name) && words.has(name) && !(name in env))
      .map((name) => `--allow-env=${name}`),
  ].slice(0, 3);
}

export function hintAtGrants(failed: Failed, confinement: Confinement): void {
  const flags = grantsLackedBy(failed, confinement);
  if (flags.length > 0) say(`the sandbox may be the cause. If you trust the script with that, add ${flags.join(" ")}`);
}
