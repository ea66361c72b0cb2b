// node:crypto and node:zlib are slow to load, and no first request needs them.
let crypto: typeof import("node:crypto") | undefined;
let zlib: typeof import("node:zlib") | undefined;

export function hashing(): typeof import("node:crypto") {
  crypto ??= require("node:crypto") as typeof import("node:crypto");
  return crypto;
}

export function compression(): typeof import("node:zlib") {
  zlib ??= require("node:zlib") as typeof import("node:zlib");
  return zlib;
}

/** For the time in which the first answer is awaited. The first use of each algorithm is slow too. */
export function loadCodecs(): void {
  if (zlib) return;
  compression().gunzipSync(compression().gzipSync(""));
  hashing().createHash("sha512").update("").digest();
  hashing().hash("sha256", "");
}
