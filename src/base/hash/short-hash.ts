import { hashing } from "../codecs.ts";

/** The first 128 bits, in hex: short enough for a path. */
export const sha256 = (content: string | Buffer): string =>
  hashing().createHash("sha256").update(content).digest("hex").slice(0, 32);
