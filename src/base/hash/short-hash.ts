import { hashing } from "../startup/index.ts";

/** The first 128 bits of a SHA-256, in hex: short enough for a path. */
export const shortHash = (content: string | Buffer): string =>
  hashing().createHash("sha256").update(content).digest("hex").slice(0, 32);
