// A bundle of its own, because code that V8 restores from a cache cannot use `import()`.
export const load = (url: string): Promise<unknown> => import(url);
