import { brokenFile } from "../base/errors.ts";
import type { Shebang } from "../project/shebang.ts";

const PRELOADS = /^(--import|--require|-r|--preload|--loader|--experimental-loader)(=|$)/;

const asWord = (text: string): string => (/^[\w=.,:/@+-]+$/.test(text) ? text : `'${text.replace(/['\\]/g, "\\$&")}'`);

/** The first line of a bundle: the script's flags and variables, for a runtime that the recipient has. */
export function shebangOfBundle(script: string, shebang: Shebang | undefined, isForBun: boolean): string {
  const flags = (isForBun ? shebang?.bunFlags : shebang?.nodeFlags) ?? [];
  const preload = flags.find((flag) => PRELOADS.test(flag));
  if (preload)
    throw brokenFile(
      script,
      1,
      `its shebang has ${preload}, which a bundle cannot follow`,
      "Import that module at the top of the script.",
    );
  const words = [
    ...Object.entries(shebang?.env ?? {}).map((pair) => pair.join("=")),
    isForBun ? "bun" : "node",
    ...flags,
  ];
  return `#!/usr/bin/env ${words.length > 1 ? "-S " : ""}${words.map(asWord).join(" ")}\n`;
}
