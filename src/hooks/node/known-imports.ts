// The imports inside cached packages that Node need not be asked about.
import { lstatSync } from "node:fs";
import type { ResolveFnOutput } from "node:module";
import { pathOf } from "../../base/startup/index.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";
import type { ResolutionCache } from "./resolution-cache.ts";

const PLAIN_PATH = /^\.\.?\/[\w@./-]+\.[cm]?js$/;

/**
 * The format that Node gave a file holds for all of that folder and extension. Asking again is slow:
 * Node 24 parses the package's whole `exports` each time.
 */
const formats = new Map<string, ResolveFnOutput["format"]>();
const familyOf = (url: string): string => url.slice(0, url.lastIndexOf("/") + 1) + url.slice(url.lastIndexOf("."));

/** A format of null would make JSON load as JavaScript. */
const resultOf = (url: string, format: ResolveFnOutput["format"]): ResolveFnOutput =>
  format ? { url, format, shortCircuit: true } : { url, shortCircuit: true };

export function rememberedImport(
  table: ResolutionCache | undefined,
  specifier: string,
  parentURL = "",
): ResolveFnOutput | undefined {
  if (!table?.covers(parentURL)) return undefined;
  const known = table.get(parentURL, specifier);
  if (known) {
    const [url = "", format] = known.split("\0");
    return resultOf(url, format);
  }
  const url = formats.size > 0 && PLAIN_PATH.test(specifier) ? new URL(specifier, parentURL).href : "";
  if (!formats.has(familyOf(url)) || !lstatSync(pathOf(url), { throwIfNoEntry: false })?.isFile()) return undefined;
  return learnImport(table, specifier, parentURL, resultOf(url, formats.get(familyOf(url))));
}

/** Gives `result` back. */
export function learnImport(
  table: ResolutionCache | undefined,
  specifier: string,
  parentURL: string,
  result: ResolveFnOutput,
): ResolveFnOutput {
  const { url, format } = result;
  if (!table?.covers(parentURL) || !table.covers(url) || /[?#]/.test(parentURL + url) || isCompiledFile(url))
    return result;
  table.set(parentURL, specifier, format ? `${url}\0${format}` : url);
  formats.set(familyOf(url), format);
  return result;
}
