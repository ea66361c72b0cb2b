// Verifies an archive and makes it a cache entry.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Fields, fieldsOf, textOf } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { statOf } from "../base/paths.ts";
import { readText } from "../base/text.ts";
import { type Archive, dispose } from "../cache/archive/archive.ts";
import { unpackSoon } from "../cache/archive/unpacker.ts";
import { type Cache, remove } from "../cache/cache.ts";
import { type Entries, writeEntryRecords } from "../cache/packages/entries.ts";
import { prepareExecutables } from "../cache/packages/executables.ts";
import { satisfies, strongestOf } from "../cache/packages/integrity.ts";
import type { EarlyLinks } from "../cache/views/early-links.ts";
import { type Manifest, manifestOf, platformOf } from "../project/manifest.ts";
import { idOf, type Stored } from "../resolve/model.ts";
import { exactVersion } from "../resolve/ranges.ts";
import { isPackageName } from "../specifier/parse.ts";
import type { Reporter } from "./reporter.ts";

/** What is known of a package before its files are. */
export interface Arrival {
  subject: string;
  origin: string;
  integrity?: string;
  /** Who gave the integrity. */
  vouchedBy: string;
  /** The registry's description, or a lock's name and version, or only what it is called. */
  manifest?: Manifest;
  name?: string;
  version?: string;
  alias?: string;
  publishedBy?: number;
  /** False where it is not the registry's package of that name, and so may not take `<pkg>@<version>`. */
  isShared?: boolean;
}

export const INSTALL_EVENTS = ["preinstall", "install", "postinstall"];

export interface StorerContext {
  cache: Cache;
  entries: Entries;
  earlyLinks: EarlyLinks;
  reporter: Reporter;
}

export class Storer {
  readonly #context: StorerContext;

  constructor(context: StorerContext) {
    this.#context = context;
  }

  async store(archive: Archive, arrival: Arrival): Promise<Stored> {
    const { cache, entries, earlyLinks, reporter } = this.#context;
    const folder = cache.temporary();
    try {
      verify(archive, arrival);
      const { files, size, problems } = await unpackSoon([archive, folder, arrival.subject], (written) =>
        earlyLinks.add(folder, written),
      );
      const fields = readPackageJson(folder, arrival.subject);
      const manifest = describe(fields, arrival);
      const hasBins = prepareExecutables(folder, fields, files);
      const hasInstallScript =
        INSTALL_EVENTS.some((event) => fieldsOf(fields.scripts)[event]) ||
        (files.has("binding.gyp") && fields.gypfile !== false);
      const record = {
        format: 1 as const,
        manifest,
        origin: arrival.origin,
        digests: archive.digests,
        hasInstallScript,
        hasBins,
        publishedBy: arrival.publishedBy,
        size,
      };
      writeEntryRecords(folder, record, files);
      const stored = entries.add(folder, record, arrival.isShared ?? true);
      // The folder is still there where another run was quicker.
      if (!existsSync(folder)) earlyLinks.moved(folder, stored.entry);
      reporter.downloaded(idOf(manifest));
      if (problems.length > 0) {
        const more = problems.length > 1 ? `, and ${problems.length - 1} more` : "";
        reporter.warn(`left out of ${idOf(manifest)}: ${problems[0]}${more}`);
      }
      if (manifest.deprecated)
        reporter.warn(`${idOf(manifest)} is deprecated: ${manifest.deprecated.replace(/\s+/g, " ").slice(0, 400)}`);
      if (cache.writable !== cache.root)
        reporter.warn(`the cache ${cache.root} is read-only, so what it lacks goes to ${cache.writable}`);
      return stored;
    } finally {
      dispose(archive);
      earlyLinks.drop(folder);
      remove(folder);
    }
  }
}

function verify({ digests }: Archive, { subject, integrity, vouchedBy }: Arrival): void {
  const expected = strongestOf(integrity);
  if (!integrity || !expected || satisfies(digests, integrity)) return;
  const { algorithm } = expected;
  const problem = `${subject} failed its integrity check: ${vouchedBy} says ${algorithm}-${expected.digests[0]}, but the download is ${algorithm}-${digests[algorithm]}`;
  throw new OffhandError(
    "integrity",
    problem,
    "Nothing of it was kept. Try again; if it fails again, find out who changed the package before you trust it.",
  );
}

function readPackageJson(folder: string, subject: string): Fields {
  const file = join(folder, "package.json");
  checkLimit("fileBytes", statOf(file)?.size ?? 0, `the package.json of ${subject}`);
  try {
    return fieldsOf(JSON.parse(readText(file)));
  } catch {
    throw new OffhandError(
      "integrity",
      `the package.json of ${subject} is not valid JSON`,
      "Try another version, or tell its maintainers.",
    );
  }
}

function describe(fields: Fields, { manifest, name, version, alias = "" }: Arrival): Manifest {
  // Abbreviated metadata may have left `libc` out.
  if (manifest) return { ...manifest, platform: { ...platformOf(fields), ...manifest.platform } };
  const ownName = textOf(fields.name) ?? "";
  return manifestOf(
    fields,
    name ?? (isPackageName(ownName) ? ownName : alias),
    version ?? exactVersion(textOf(fields.version) ?? "") ?? "0.0.0",
  );
}
