// A bundle of its own, because code that V8 restores from a cache cannot use `import()`.
// https://github.com/nodejs/node/issues/43663. It can go from the release that closes that.
export const load = (url: string): Promise<unknown> => import(url);
