// What every sandbox has: the system's programs and libraries, the runtime, offhand itself, and harmless variables.

import { existsSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { ancestors } from "../base/paths.ts";
import type { Environment } from "../base/variables.ts";

const OF_PREFIX = ["bin", "sbin", "lib", "lib32", "lib64", "libexec", "include", "share"];

/** Not all of /usr, whose src and local/etc may hold projects and tokens. */
const PROGRAMS = [
  ...["/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store"],
  ...["/usr", "/usr/local"].flatMap((prefix) => OF_PREFIX.map((name) => `${prefix}/${name}`)),
];
const SETTINGS = [
  "ld.so.cache",
  "alternatives",
  "localtime",
  "os-release",
  "passwd",
  "group",
  "fonts",
  "hosts",
  "nsswitch.conf",
];
const FOR_NETWORK = [
  "resolv.conf",
  "ssl/certs",
  "ssl/cert.pem",
  "ssl/openssl.cnf",
  "ca-certificates",
  "pki/tls/certs",
  "pki/ca-trust",
];

export const systemPaths = (hasNetwork: boolean): string[] =>
  [...PROGRAMS, ...[...SETTINGS, ...(hasNetwork ? FOR_NETWORK : [])].map((name) => `/etc/${name}`)].filter(existsSync);

/** The runtime, offhand's package, and the node_modules that has its compilers. */
export function ownPaths(): string[] {
  const own = dirname(__dirname);
  const modules = existsSync(join(own, "node_modules", "pacote"))
    ? join(own, "node_modules")
    : ancestors(own).findLast((folder) => basename(folder) === "node_modules");
  return [process.execPath, __dirname, join(own, "package.json"), ...(modules ? [modules] : [])];
}

const HARMLESS =
  /^(HOME|USER|LOGNAME|LANG|LANGUAGE|LC_\w+|TZ|TERM|COLORTERM|COLUMNS|LINES|(NO|FORCE)_COLOR|CI|NODE_ENV|OFFHAND_SILENT)$/;

export function variablesFor(granted: string[]): Environment {
  const passed = Object.entries(process.env).filter(([name]) => HARMLESS.test(name) || granted.includes(name));
  const PATH = [dirname(process.execPath), "/usr/local/bin", "/usr/bin", "/bin"].join(delimiter);
  return { PATH, TMPDIR: "/tmp", ...Object.fromEntries(passed) };
}
