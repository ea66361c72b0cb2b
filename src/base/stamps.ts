// A stamp is one thing that a remembered result depends on, with the value that it had.
import { readdirSync } from "node:fs";
import { fingerprint } from "./hash/fingerprint.ts";
import { statOf } from "./paths.ts";

export type StampKind = "file" | "kind" | "list" | "env";

/** From `<kind>:<subject>` to its value. */
export type Stamps = Record<string, string>;

export type Environment = Record<string, string | undefined>;

export function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

export const stampOfList = (names: string[]): string => names.join("/");

export function takeStamp(key: string, env: Environment): string {
  const colon = key.indexOf(":");
  const kind = key.slice(0, colon) as StampKind;
  const subject = key.slice(colon + 1);
  if (kind === "list") return stampOfList(listFolder(subject));
  // A variable may hold a credential, and stamps are written to disk.
  if (kind === "env") return env[subject] === undefined ? "" : fingerprint(env[subject]);
  const stats = statOf(subject);
  if (!stats) return "";
  if (stats.isDirectory()) return "folder";
  return kind === "kind" ? "file" : `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs} ${stats.ino}`;
}
