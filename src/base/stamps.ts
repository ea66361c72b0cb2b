// A stamp is one thing that a remembered result depends on, with the value that it had.
import { lstatSync, readdirSync, readFileSync, type Stats } from "node:fs";
import { fingerprint } from "./hash/fingerprint.ts";
import { statOf } from "./paths.ts";
import { type Environment, variableIn } from "./variables.ts";

export type StampKind = "file" | "kind" | "list" | "owner" | "env";

/** From `<kind>:<subject>` to its value. */
export type Stamps = Record<string, string>;

export type { Environment };

export function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

export const stampOfList = (names: string[]): string => names.join("/");

/** FAT counts in two seconds, and a file system's clock may lag a tick. */
const COARSEST_TIME = 2100;

/** On a disk with coarse times, a file this new can be edited and keep its times. git calls it racily clean. */
export const mayChangeUnseen = ({ mtimeMs, ctimeMs }: Pick<Stats, "mtimeMs" | "ctimeMs">, now: number): boolean =>
  ctimeMs % 1000 === 0 && now - Math.max(mtimeMs, ctimeMs) < COARSEST_TIME;

export function contentOf(file: string): string {
  try {
    return fingerprint(readFileSync(file, "latin1"));
  } catch {
    return "unreadable";
  }
}

export function takeStamp(key: string, env: Environment): string {
  const colon = key.indexOf(":");
  const kind = key.slice(0, colon) as StampKind;
  const subject = key.slice(colon + 1);
  if (kind === "list") return stampOfList(listFolder(subject));
  if (kind === "env") {
    const value = variableIn(env, subject);
    // A variable may hold a credential, and stamps are written to disk.
    return value === undefined ? "" : fingerprint(value);
  }
  const stats = statOf(subject);
  if (!stats) return "";
  if (kind === "owner") return `${lstatSync(subject).uid} ${stats.uid} ${stats.mode}`;
  if (stats.isDirectory()) return "folder";
  if (kind === "kind") return "file";
  const stamp = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs} ${stats.ino}`;
  return mayChangeUnseen(stats, Date.now()) && stats.isFile() ? `${stamp} ${contentOf(subject)}` : stamp;
}
