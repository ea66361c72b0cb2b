import { extname, join } from "node:path";

export const COMPILED_EXTENSIONS = [".ts", ".tsx", ".mts", ".cts", ".jsx"];

const IMPLIED = [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs", ".json"];
const SOURCES_OF: Record<string, string[]> = {
  ".js": [".ts", ".tsx", ".jsx"],
  ".jsx": [".tsx"],
  ".mjs": [".mts"],
  ".cjs": [".cts"],
};

/** The file that a path means when it leaves its extension out, says `.js` for `.ts`, or names a folder. */
export function findSourceFile(path: string, isFile: (path: string) => boolean): string | undefined {
  const extension = extname(path);
  return [
    path,
    ...(SOURCES_OF[extension] ?? []).map((source) => path.slice(0, -extension.length) + source),
    ...IMPLIED.map((implied) => path + implied),
    ...IMPLIED.map((implied) => join(path, `index${implied}`)),
  ].find(isFile);
}

export const isCompiledFile = (path: string): boolean => /\.([cm]?ts|[jt]sx)$/.test(path);
