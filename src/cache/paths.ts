// The names of entries, indexes and views, which come from strangers, are built and checked here.

import { join, sep } from "node:path";
import { OffhandError } from "../base/errors.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { isPackageName } from "../specifier/parse.ts";
import { AREAS } from "./area.ts";

export const ENTRY_RECORD = ".offhand-entry.json";
export const ENTRY_FILES = ".offhand-files.json";
export const VIEW_RECORD = "view.json";

/** A second name for a package that a runtime would take for a built-in, such as `buffer`. */
export const SELF_LINK = "offhand-self";

/** The name of a view that has only links to others. */
export const HOISTED = "offhand-hoisted";

const VIEWS_PART = sep + AREAS.views + sep;

/** The folder of a package's index. Capitals get a suffix, since many file systems ignore case. */
export function indexName(name: string): string {
  if (!isPackageName(name)) throw new OffhandError("specifier", `${JSON.stringify(name)} is not a package name`);
  return name === name.toLowerCase() ? name : `${name}~${fingerprint(name).slice(0, 8)}`;
}

/** A label is a version, with `~` and a hash where the plain name belongs to other bytes. */
export const isLabel = (label: string): boolean => /^\d[\w.+-]*(~[\da-f]+)?$/.test(label);

export function entryName(name: string, label: string): string {
  if (!isLabel(label)) throw new OffhandError("specifier", `${JSON.stringify(label)} is not a version of ${name}`);
  return `${indexName(name)}@${label}`;
}

export const viewName = (name: string, version: string, hash: string): string =>
  `${`${name}@${version}`.replace(/[^\w@.-]/g, "+").slice(0, 100)}-${hash}`;

export function packageIn(view: string, name: string): string {
  if (!isPackageName(name)) throw new OffhandError("specifier", `${JSON.stringify(name)} is not a package name`);
  return join(view, "node_modules", name);
}

/** The view that a file is in, if any. */
export function viewOf(file: string): string | undefined {
  const start = file.lastIndexOf(VIEWS_PART);
  const end = start < 0 ? -1 : file.indexOf(sep, start + VIEWS_PART.length);
  return end < 0 ? undefined : file.slice(0, end);
}
