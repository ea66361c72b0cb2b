// The flags that start Node or Bun with the loader, and with what the user asked of Node.
import { join, resolve } from "node:path";
import { realPathOf } from "../../base/paths.ts";
import { LOADER } from "../../base/runtime/flags.ts";
import { nameOfFlag, valueOfFlag } from "../../base/runtime/node-flags.ts";
import { urlOf } from "../../base/startup/index.ts";

const REQUIRING = '--import=data:text/javascript,import{createRequire}from"node:module";createRequire';

/** Node runs every `--require` before any `--import`, so before the loader. As an import, it can name a package. */
function requireAsImport(flag: string): string {
  const [from, request] = [join(process.cwd(), "[preload]"), valueOfFlag(flag)].map((text) => JSON.stringify(text));
  return REQUIRING + encodeURIComponent(`(${from})(${request})`);
}

/** `flags` has one word for each. */
export function nodeArgs(flags: string[]): string[] {
  const isRequire = (flag: string): boolean => flag.startsWith("--require=");
  const others = flags.filter((flag) => !isRequire(flag));
  return ["--import", urlOf(LOADER), ...flags.filter(isRequire).map(requireAsImport), ...others];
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
