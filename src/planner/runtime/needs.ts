// What the script's files say about the runtime that they were written for.
import { shellWord } from "../../base/shell-word.ts";
import type { Traits } from "../../compile/traits.ts";

/** By file. */
export type AllTraits = ReadonlyMap<string, Traits>;

type Use = [file: string, traits: Traits];

/** The first file that uses a runtime, unless any file tests for it: the test is often in a file of its own. */
function unguardedUse(all: AllTraits, uses: "bun" | "deno", tests: "testsForBun" | "testsForDeno"): Use | undefined {
  if ([...all.values()].some((traits) => traits[tests])) return undefined;
  return [...all].filter(([, traits]) => traits[uses]).sort(([a], [b]) => (a < b ? -1 : 1))[0];
}

/**
 * Why the script looks written for Bun. It may still run on Node, as where the use is in a branch.
 * With `mayLoadMore`, a hook may teach Node another kind of file.
 */
export function signOfBun(script: string, all: AllTraits, mayLoadMore = false): string | undefined {
  const interpreter = all.get(script)?.shebang?.interpreter;
  if (interpreter) return interpreter === "bun" ? "its shebang names Bun" : undefined;
  const [file, { bun } = {}] = unguardedUse(all, "bun", "testsForBun") ?? [];
  if (!bun) return undefined;
  const subject = file === script ? "it" : file;
  if (/^(Bun$|import\.meta\.)/.test(bun)) return `${subject} uses ${bun}`;
  return mayLoadMore ? undefined : `${subject} imports "${bun}"`;
}

const onDeno = (script: string): string => `\`offhand x deno run ${shellWord(script)}\``;

/** The packages that these serve are the registry's. */
const CDN =
  /^https?:\/\/(?:esm\.sh(?:\/v\d+|\/stable)?\/\*?(?!gh\/|pr\/)|(?:esm\.run|(?:www\.)?unpkg\.com|cdn\.skypack\.dev|jspm\.dev|(?:dev|ga)\.jspm\.io|cdn\.jsdelivr\.net\/npm)\/)(?:npm:)?([^?#&]+)/;

/** The specifier that gets the same package without the CDN. */
export function specifierForUrl(url: string): string | undefined {
  const { unescape: decoded }: typeof import("node:querystring") = require("node:querystring");
  const path = CDN.exec(url)?.[1]?.replace(/\/(\+esm)?$/, "");
  return path && decoded(path.startsWith("jsr/") ? path.replace("/", ":") : `npm:${path}`);
}

/** Warnings, since such a line may never run, and a hook of the user's may load a URL. */
export function unsupplied(script: string, all: AllTraits, urls: { file: string; specifier: string }[]): string[] {
  const [denoFile] = unguardedUse(all, "deno", "testsForDeno") ?? [];
  const ofUrls = urls
    .filter(({ specifier }) => /^https?:/.test(specifier))
    .map(({ file, specifier }) => {
      const instead = specifierForUrl(specifier);
      const wayOut = instead
        ? `Import "${instead}" instead.`
        : `Download it and import it by its path, or run the script with ${onDeno(script)}.`;
      return `${file} imports ${specifier}, but offhand imports no URL\n  ${wayOut}`;
    });
  const ofDeno = `${denoFile} uses the Deno global, which only Deno has\n  Run the script with ${onDeno(script)}.`;
  const ignored = all.get(script)?.shebang?.ignored ?? [];
  const ofShebang = `${script}:1: offhand does not follow ${ignored.join(", ")} in a shebang; ignored`;
  return [...(denoFile ? [ofDeno] : []), ...ofUrls.sort(), ...(ignored.length > 0 ? [ofShebang] : [])];
}
