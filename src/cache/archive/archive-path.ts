import { ENTRY_FILES, ENTRY_RECORD } from "../paths.ts";

/** Nearly every path: no part starts with a dot or holds anything odd. */
const ORDINARY = /^package(\/[\w@-][\w@.-]*)+$/;

/**
 * Where an archive's entry goes, relative to the package: without the top folder, whatever that is called.
 * Nothing for a path that could lead outside on any platform, or that would pass for one of the cache's records.
 */
export function placeInPackage(archivePath: string, platform: string = process.platform): string | undefined {
  if (ORDINARY.test(archivePath)) return archivePath.slice("package/".length);
  const parts = archivePath.split(/[/\\]/).filter((part, index) => part !== "" && (part !== "." || index === 0));
  if (/^([/\\]|[a-z]:)/i.test(archivePath) || archivePath.includes("\0")) return undefined;
  // Windows drops the dots and spaces that end a name.
  if (parts.some((part, index) => /^[. ]+$/.test(part) && (part !== "." || index > 0))) return undefined;
  const path = parts.slice(parts[0] === "." && parts[1] === "package" ? 2 : 1).join("/");
  const top = path.split("/", 1)[0]?.toLowerCase();
  return top === "" || top === ENTRY_RECORD || top === ENTRY_FILES
    ? undefined
    : platform === "win32"
      ? forWindows(path)
      : path;
}

/** Letters that Windows forbids get the private-use ones that npm, Cygwin and WSL give them. */
const forWindows = (path: string): string =>
  path.replace(/[<>:"|?*]/g, (letter) => String.fromCharCode(0xf000 + letter.charCodeAt(0)));
