// A script that comes by argument, stdin or URL runs from a copy in the cache.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { shortHash } from "../base/hash/short-hash.ts";
import { checkLimit } from "../base/limits.ts";
import { decode } from "../base/text.ts";
import { areaIn } from "../cache/area.ts";
import { Cache, publish, remove, touch } from "../cache/cache.ts";
import { hold } from "../cache/leases.ts";
import { NoteBook } from "../cache/notes.ts";
import { contextFor } from "../plan/context.ts";
import type { RunContext } from "../plan/plan.ts";
import { withStages } from "../planner/stages/with-stages.ts";
import { downloadScript, guessedExtension } from "./download.ts";

function holds(file: string, text: string): boolean {
  try {
    return readFileSync(file).equals(Buffer.from(text));
  } catch {
    return false;
  }
}

async function readStdin(): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    size += chunk.length;
    checkLimit("fileBytes", size, "the script on stdin");
    chunks.push(chunk);
  }
  return decode(Buffer.concat(chunks)).text;
}

/** Named by its content, so that it never changes, and by its user, who alone can read it. Gives its folder. */
function keep(cache: Cache, files: Map<string, string>): string {
  const name = shortHash(JSON.stringify([process.getuid?.(), ...[...files].sort()]));
  const folders = cache.roots.map((root) => join(areaIn(root, "scripts"), name));
  hold(cache.writable, folders);
  const isWhole = (candidate: string): boolean =>
    [...files].every(([path, text]) => holds(join(candidate, path), text));
  const folder = folders.find(isWhole) ?? (folders.at(-1) as string);
  if (!isWhole(folder)) {
    const temporary = cache.temporary();
    for (const [path, text] of files) {
      mkdirSync(dirname(join(temporary, path)), { recursive: true, mode: 0o700 });
      writeFileSync(join(temporary, path), text);
    }
    while (!publish(temporary, folder, { isPrivate: true }) && !isWhole(folder)) cache.discard(folder);
    remove(temporary);
  }
  touch(folder);
  return folder;
}

/** `target` is `-` or a URL. */
export async function copyScript(target: string, code: string | undefined): Promise<RunContext> {
  const here = contextFor(undefined);
  const { cacheRoot, cwd } = here;
  const cache = new Cache(cacheRoot);
  if (target !== "-") {
    const { entry, files } = await withStages(here, {}, ({ project: { config }, registry }) =>
      downloadScript(target, Boolean(config.offline || config.preferOffline), new NoteBook(cache), registry.http()),
    );
    return contextFor(join(keep(cache, files), entry), { copiedFrom: "url", cacheRoot });
  }
  const text = code ?? (await readStdin());
  const name = (code === undefined ? "stdin" : "eval") + guessedExtension(text);
  return contextFor(join(keep(cache, new Map([[name, text]])), name), { copiedFrom: "text", home: cwd, cacheRoot });
}
