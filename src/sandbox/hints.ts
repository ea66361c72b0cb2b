// Guesses, after a confined program has failed, which grants it lacked.

import { relative, resolve } from "node:path";
import { say } from "../base/output.ts";
import { ancestors, covers, isInside, realPathOf, statOf } from "../base/paths.ts";
import { shellWord } from "../base/shell-word.ts";
import { userFolder } from "../project/config/places.ts";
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
    const existing = statOf(path) ? path : isWriting ? ancestors(path).find(statOf) : undefined;
    // Nobody should be led to grant that much.
    if (!existing || covers([existing], userFolder(process.env)) || covers(hidden, existing)) return [];
    if (covers(isWriting ? writable : readable, realPathOf(existing))) return [];
    return [flag(isWriting ? "--allow-fs-write" : "--allow-fs-read", existing)];
  };
  const ofErrors = errors.flatMap((text) => {
    const [message = "", ...stack] = text.split(/\n(?=\s+at )/);
    if (NO_NETWORK.test(message)) return hasNetwork ? [] : ["--allow-net"];
    // Only the function that opened it tells a write from a read.
    const callers = stack.flatMap((line) => /^\s+at (?:async )?([\w.]+) /.exec(line)?.[1] ?? []).slice(0, 2);
    const isWriting = WRITING.test([message.replace(/(['"]).*?\1/g, ""), ...callers].join());
    return NO_FILE.test(message)
      ? wordsIn(message)
          .flatMap((word) => forPath(word, isWriting))
          .slice(0, 1)
      : [];
  });
  if (ofErrors.length > 0) return [...new Set(ofErrors)].slice(-3);
  const mayLackFile = errors.every((text) => text === "") || errors.some((text) => NO_FILE.test(text));
  const words = new Set([...errors, ...sources()].flatMap((text) => text.split(/\W+/)));
  return [
    ...args.filter((arg) => arg !== "" && mayLackFile).flatMap((arg) => forPath(arg.replace(/^-[\w-]+=/, ""), false)),
    ...Object.keys(process.env)
      .filter((name) => /^[A-Z][A-Z\d_]{2,}$/.test(name) && words.has(name) && !(name in env))
      .map((name) => `--allow-env=${name}`),
  ].slice(0, 3);
}

export function hintAtGrants(failed: Failed, confinement: Confinement): void {
  const flags = grantsLackedBy(failed, confinement);
  if (flags.length > 0) say(`the sandbox may be the cause. If you trust the script with that, add ${flags.join(" ")}`);
}

/** The script could write there without an error, and all of it would be gone. */
export function warnOfTemporary(args: string[], { read, write }: Confinement): void {
  const paths = args.map((arg) => arg.replace(/^-[\w-]+=/, "")).filter((path) => isInside("/tmp", path));
  for (const path of paths.filter((one) => !covers([...read, ...write], one)))
    say(
      `the sandbox has a /tmp of its own, so ${path} is not yours. To share it, add --allow-fs-write=${shellWord(ancestors(path).find(statOf) ?? path)}`,
      "warning",
    );
}
