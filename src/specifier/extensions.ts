export const isPlainFile = (path: string): boolean => /\.[cm]?js$/.test(path);

export const isSourceFile = (path: string): boolean => isPlainFile(path) || isCompiledFile(path);

/** What a runtime loads by its own means, even as the script. */
export const isDataFile = (path: string): boolean => /\.(json|wasm|node)$/.test(path);

export const isCompiledFile = (path: string): boolean => /\.([cm]?ts|[jt]sx)$/.test(path);

/** What only Bun can import. */
export const BUN_EXTENSIONS = [".toml", ".yaml", ".yml", ".jsonc", ".json5", ".txt", ".html"];
