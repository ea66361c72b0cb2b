import { IS_BUN } from "../base/runtime/version.ts";
/** Those that `exports` and `imports` match, besides `default` and `import` or `require`. `added` are those of `--conditions`. */
export function conditionsOf(added: string[], isBun = IS_BUN): string[] {
  const ofRuntime = isBun ? ["bun"] : process.features.require_module ? ["module-sync"] : [];
  return ["node", "node-addons", ...ofRuntime, ...added];
}
