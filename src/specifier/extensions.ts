import { readFileSync } from "node:fs";
import { extname, join } from "node:path";

export const COMPILED_EXTENSIONS = [".ts", ".tsx", ".mts", ".cts", ".jsx"];

const IMPLIED = [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs", ".json"];
const SOURCES_OF: Record<string, string[]> = {
  ".js": [".ts", ".tsx", ".jsx"],
  ".jsx": [".tsx"],
  ".mjs": [".mts"],
  ".cjs": [".cts"],
};

function mainOf(packageJson: string): string | undefined {
  try {
    const { main } = JSON.parse(readFileSync(packageJson, "utf8").trim());
    return typeof main === "string" ? main : undefined;
  } catch {
    return undefined;
  }
}

function asFile(path: string, isFile: (path: string) => boolean): string | undefined {
  if (isFile(path)) return path;
  const extension = extname(path);
  const sources = (SOURCES_OF[extension] ?? []).map((source) => path.slice(0, -extension.length) + source);
  return [...sources, ...IMPLIED.map((implied) => path + implied)].find(isFile);
}

/** The file that a path means when it leaves its extension out, says `.js` for `.ts`, or names a folder. */
export function findSourceFile(path: string, isFile: (path: string) => boolean): string | undefined {
  const indexIn = (folder: string): string | undefined =>
    IMPLIED.map((implied) => join(folder, `index${implied}`)).find(isFile);
  const file = asFile(path, isFile);
  const main = !file && isFile(join(path, "package.json")) ? mainOf(join(path, "package.json")) : undefined;
  return file ?? (main ? (asFile(join(path, main), isFile) ?? indexIn(join(path, main))) : undefined) ?? indexIn(path);
}

export const isPlainFile = (path: string): boolean => /\.[cm]?js$/.test(path);

export const isSourceFile = (path: string): boolean => isPlainFile(path) || isCompiledFile(path);

/** What a runtime loads by its own means, even as the script. */
export const isDataFile = (path: string): boolean => /\.(json|wasm|node)$/.test(path);

export const isCompiledFile = (path: string): boolean => /\.([cm]?ts|[jt]sx)$/.test(path);
