// Downloads a script from a URL, with the files that it imports by relative path.

import { textEntriesOf, textOf } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { decode } from "../base/text.ts";
import type { NoteBook } from "../cache/notes.ts";
import { compileSource } from "../compile/compile.ts";
import { readAll } from "../registry/encoding.ts";
import { Fault } from "../registry/faults.ts";
import type { Http } from "../registry/http.ts";
import { isLoopback } from "../registry/routing.ts";
import type { Body } from "../registry/transport.ts";
import { isSourceFile } from "../specifier/extensions.ts";
import { candidatesFor } from "../specifier/files.ts";
import type { ScannedImport } from "../specifier/scan.ts";
import { parseFile } from "../syntax/tree.ts";

const MOST_FILES = 500;

export interface RemoteScript {
  entry: string;
  /** From relative paths to their text. */
  files: Map<string, string>;
}

/** TypeScript covers JavaScript, but a file with JSX has to say so. */
export const guessedExtension = (text: string): string =>
  text.includes("<") && parseFile("script.ts", text).error && !parseFile("script.tsx", text).error ? ".tsx" : ".ts";

function checkAddress(url: URL): void {
  if (url.protocol === "https:" || isLoopback(url)) return;
  throw new OffhandError(
    "not-allowed",
    `${url.href} is plain http, which anyone on the way can change`,
    "Use an https address.",
  );
}

/** Whatever the URL holds, the result is a plain relative path. */
function pathFor({ pathname }: URL): string {
  const { unescape: decoded }: typeof import("node:querystring") = require("node:querystring");
  const safe = (part: string): string =>
    decoded(part)
      .replace(/[^\p{L}\p{N} @.+_-]|^\.|[. ]$|(?<=^node)_(?=modules$)/gu, "-")
      .slice(-100) || "index";
  return pathname.slice(1).split("/").map(safe).join("/");
}

async function readScript(body: Body): Promise<{ url: URL; text: string }> {
  const { text } = decode(await readAll(body, "fileBytes", "the script"));
  if (!/^\s*<(!doctype|html)/i.test(text)) return { url: body.url, text };
  throw new Fault("it answered with a web page", { wayOut: "Use the address of the raw file." });
}

/** A syntax error is the run's to report. */
function importsOf(file: string, text: string): ScannedImport[] {
  try {
    return isSourceFile(file) ? compileSource(`/${file}`, text, { options: {} }).scan.imports : [];
  } catch {
    return [];
  }
}

async function download(address: URL, http: Http): Promise<RemoteScript> {
  const files = new Map<string, string>();
  const seen = new Set<string>();
  const get = (url: URL): Promise<{ url: URL; text: string } | undefined> =>
    http.get(
      { url: url.href, subject: url.href, headers: { "accept-encoding": "gzip" }, checkRedirect: checkAddress },
      readScript,
    );

  const follow = async ({ specifier, isStatic }: ScannedImport, base: URL): Promise<void> => {
    const wanted = new URL(specifier, base);
    if (!/^\.\.?\//.test(specifier) || seen.has(wanted.href)) return;
    if (seen.add(wanted.href).size > MOST_FILES)
      throw new OffhandError("limit", `the script imports more than ${MOST_FILES} files`, "Clone it instead.");
    // Only sources and data: a configuration file from a stranger could change the registry.
    for (const path of candidatesFor(wanted.pathname)
      .filter((candidate) => isSourceFile(candidate) || candidate.endsWith(".json"))
      .slice(0, 4)) {
      const url = new URL(path, wanted);
      const found = url.origin === base.origin ? await get(url) : undefined;
      if (found) return add(pathFor(url), url, found.text);
    }
    if (isStatic)
      throw new OffhandError(
        "not-found",
        `${base.href} imports ${specifier}, but there is no source or JSON file at ${wanted.href}`,
        "Check the address, or clone the script.",
      );
  };
  const add = async (file: string, url: URL, text: string): Promise<void> => {
    files.set(file, text);
    const imports = importsOf(file, text);
    await Promise.all(imports.filter(({ specifier }) => specifier.startsWith(".")).map((found) => follow(found, url)));
  };

  const first = await get(address);
  if (!first)
    throw new OffhandError("not-found", `there is no script at ${address.href} (HTTP 404)`, "Check the address.");
  seen.add(first.url.href);
  const path = pathFor(first.url);
  const entry = isSourceFile(path) ? path : path + guessedExtension(first.text);
  await add(entry, first.url, first.text);
  return { entry, files };
}

/** It is downloaded on every run, since it may have changed, unless offhand is told to stay offline. */
export async function downloadScript(
  written: string,
  prefersOffline: boolean,
  notes: NoteBook,
  http: Http,
): Promise<RemoteScript> {
  if (!URL.canParse(written)) throw new OffhandError("input", `${written} is not a valid URL`, "Check the address.");
  const address = new URL(written);
  checkAddress(address);
  const subject = `script ${address.href}`;
  const noted = notes.read(subject);
  const entry = textOf(noted.entry);
  if (entry && prefersOffline) return { entry, files: new Map(textEntriesOf(noted.files)) };
  const script = await download(address, http);
  notes.writePrivately(subject, { entry: script.entry, files: Object.fromEntries(script.files) });
  return script;
}
