import { delimiter, join } from "node:path";
import { SCRIPT_BINS } from "../../base/tool-variables.ts";

/** Puts the commands of the script's package block first on PATH, and tells `offhand x` which they are. */
export function exportBins(view: string): void {
  const { env } = process;
  const folder = join(view, "node_modules", ".bin");
  env[SCRIPT_BINS] = folder;
  env.PATH = [folder, ...(env.PATH?.split(delimiter) ?? []).filter((other) => other !== folder)].join(delimiter);
}
