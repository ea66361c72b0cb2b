// Each of these built-ins takes milliseconds to load, and most runs need none of them before the script starts.
import { lazy } from "../data.ts";

export const hashing = lazy((): typeof import("node:crypto") => require("node:crypto"));
export const compression = lazy((): typeof import("node:zlib") => require("node:zlib"));
export const threads = lazy((): typeof import("node:worker_threads") => require("node:worker_threads"));
const urls = lazy((): typeof import("node:url") => require("node:url"));

export const urlOf = (path: string): string => urls().pathToFileURL(path).href;

export const pathOf = (url: string | URL): string => urls().fileURLToPath(url);

/** In milliseconds. The first use of `performance` loads several built-ins. */
export const monotonicTime = (): number => process.uptime() * 1000;
