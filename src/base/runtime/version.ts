export const IS_BUN = process.versions.bun !== undefined;

export const RUNTIME = IS_BUN ? `bun ${process.versions.bun}` : `node ${process.versions.node}`;

export function isAtLeast(version: string, [major, minor, patch]: [number, number, number]): boolean {
  const [a = 0, b = 0, c = 0] = version.split(".").map((part) => Number.parseInt(part, 10));
  return (a - major || b - minor || c - patch) >= 0;
}

const { node } = process.versions;

/**
 * `module.registerHooks` exists from 22.15, but until these releases it breaks CommonJS that is imported
 * or that meets an asynchronous hook. Older ones get `module.register` and its thread.
 * https://github.com/nodejs/node/issues/57327. The thread's hooks can go once offhand needs these releases.
 */
export const HAS_SYNC_HOOKS =
  !IS_BUN && isAtLeast(node, node.startsWith("22.") ? [22, 22, 3] : node.startsWith("24.") ? [24, 11, 1] : [25, 1, 0]);

/** offhand supplies it before these releases. */
export const HAS_IMPORT_META_MAIN = IS_BUN || isAtLeast(node, node.startsWith("22.") ? [22, 18, 0] : [24, 2, 0]);

/** Whether `--watch` notices a file appear. Elsewhere than on Linux it watches whole folders. */
export const WATCHES_MISSING_FILES = process.platform !== "linux" || isAtLeast(node, [24, 0, 0]);

/** Before this, `onResolve` is not called for bare specifiers: https://github.com/oven-sh/bun/issues/40579 */
export const OLDEST_BUN: [number, number, number] = [1, 5, 0];
