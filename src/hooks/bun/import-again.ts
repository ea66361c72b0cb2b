// It runs as text, in a module that stands in for one `import()`.

declare const Bun: { resolveSync(specifier: string, importer: string): string };

/** Gives that module's `then`, since `import()` takes a module which has one for a promise. */
export default (specifier: string, importer: string) =>
  (resolve: (namespace: unknown) => void, reject: (error: unknown) => void): Promise<void> =>
    (async () => import(Bun.resolveSync(specifier, importer)))().then(resolve, reject);
