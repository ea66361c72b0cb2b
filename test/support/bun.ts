import { toolPath } from "../../scripts/tools.mjs";

export const BUN_PACKAGE = `@oven/bun-${process.platform}-${process.arch === "arm64" ? "aarch64" : process.arch}`;

/** Bun's platform package, with a launcher of the real Bun in place of its 100 MB. */
export function publishBun({ publish }) {
  publish(`${BUN_PACKAGE}@1.5.0`, { files: { "bin/bun": `#!/bin/sh\nexec "${toolPath("bun")}" "$@"\n` } });
}
