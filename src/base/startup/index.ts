// The tricks that shorten a start. docs/performance.md says what each buys. None may change a result.
export { readChecked, readCheckedText, withCheck } from "./checked-records.ts";
export { type CodeStore, storeCode } from "./code-cache.ts";
export { compression, hashing, monotonicTime, pathOf, threads, urlOf } from "./lazy-builtins.ts";
export { type Bundle, type FreshCode, loadBundle } from "./load-bundle.ts";
