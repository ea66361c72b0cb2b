// Bun serves a script's default export, where Node only ends. It also runs as text, in bundles.

export const isServer = (exported: unknown): boolean => typeof Object(exported).fetch === "function";

/** For a process that ends by itself and well. One that serves in another way never does. */
export function whenNothingIsServed(then: () => void): void {
  process.prependOnceListener("beforeExit", (code) => void (code === 0 && then()));
}
