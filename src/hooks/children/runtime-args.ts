// The flags that start Node or Bun with the loader, and with what the user asked of Node.

import { resolve } from "node:path";
import { realPathOf } from "../../base/paths.ts";
import { LOADER, PRELOAD, withoutLoaderFlags } from "../../base/runtime/flags.ts";
import { nameOfFlag } from "../../base/runtime/node-flags.ts";
import { urlOf } from "../../base/startup/index.ts";

/** The loader comes first, so that the user's own preloads can name TypeScript or a package. */
export function nodeArgs(flags: string[]): string[] {
  // The test runner reads source maps only under this flag.
  const needsMaps = flags.includes("--experimental-test-coverage") && !flags.includes("--enable-source-maps");
  return ["--require", PRELOAD, ...(needsMaps ? ["--enable-source-maps"] : []), ...withoutLoaderFlags(flags)];
}

/** For where the flags may be joined into one text, as for NODE_OPTIONS or a shell. Only a URL can avoid quotes. */
export function unquotedLoaderFlags(): string[] {
  if (/^[\w@+./-]+$/.test(PRELOAD)) return ["--require", PRELOAD];
  return ["--import", urlOf(LOADER).replace(/[!$&'()*;|[\]^]/g, (letter) => `%${letter.charCodeAt(0).toString(16)}`)];
}

const SHARED_WITH_BUN = new RegExp(
  `^--(${[
    "import|require|conditions|env-file|watch|inspect(-brk|-wait)?|expose-gc|title|no-addons|zero-fill-buffers",
    "(cpu|heap)-prof(-dir|-interval|-name)?|(no|throw|trace|pending)-deprecation|(no|trace|redirect)-warnings",
    "disable-warning|unhandled-rejections|dns-result-order|max-http-header-size|tls-(min|max)-v1\\.\\d",
  ].join("|")})$`,
);

/** Bun does these by itself, or this process has done them already. */
const NEEDLESS_ON_BUN =
  /^--(enable-source-maps|env-file-if-exists|watch-.*|(max|stack)[-_].*size|experimental-(?!loader|permission).*)$/;

export const isSharedWithBun = (flag: string): boolean => SHARED_WITH_BUN.test(nameOfFlag(flag));

/** Bun would pass over such a flag in silence. */
export const isLostOnBun = (flag: string): boolean => !isSharedWithBun(flag) && !NEEDLESS_ON_BUN.test(nameOfFlag(flag));

/** Bun, too, runs a `--require` first, and an `--import` last. */
export function bunArgs(flags: string[]): string[] {
  const asPreload = (flag: string): string => flag.replace(/^--(require|import)=/, "--preload=");
  return ["--no-install", "--preload", LOADER, ...flags.map(asPreload)];
}

/** Node is given the name that the user wrote, a link for instance, where it can find the script by that. */
export function scriptArgs(script: string, written: string, args: string[], isForBun: boolean): string[] {
  if (isForBun) return [script, ...(args[0] === "--" ? ["--"] : []), ...args];
  return [realPathOf(resolve(written)) === script ? resolve(written) : script, ...args];
}
