// What an import gets of a CommonJS module's `exports`. It also runs as text, in compiled CommonJS and in bundles.

export interface DefaultRule {
  /** Whether an `__esModule` module's `default` is the default. In Node's own rule, `exports` always is. */
  unwraps: boolean;
  /** The properties that the importer reads of the default. */
  members: string[];
}

type Fields = Record<string, unknown>;

function defaultOf(exports: unknown, { unwraps, members }: DefaultRule): unknown {
  const all: Fields = Object(exports);
  if (!unwraps || !all.__esModule || !("default" in all)) return exports;
  // An importer that reads what only `exports` has was written for Node's rule.
  return members.some((key) => key in all && !(key in Object(all.default))) ? exports : all.default;
}

/** `seen` is the namespace that the runtime made, in which a tracer may have replaced the name. */
const namedOf = (exports: unknown, name: string, seen: Fields = {}): unknown => seen[name] ?? Object(exports)[name];

/** Has every key of `exports`, whatever the runtime's lexer saw. */
function namespaceOf(exports: unknown, readDefault: () => unknown, seen: Fields = {}): object {
  const all: Fields = Object(exports) === exports ? Object(exports) : Object.create(null);
  const namespace = Object.create(Object.getPrototypeOf(all), { default: { get: readDefault, enumerable: true } });
  // A tracer replaces a name in `seen`, and the module itself on its exports.
  const first: Fields = { ...seen };
  for (const key of Object.getOwnPropertyNames(all)) {
    const get = (): unknown => (seen[key] === first[key] ? all[key] : seen[key]);
    const enumerable = Object.prototype.propertyIsEnumerable.call(all, key);
    if (key !== "default") Object.defineProperty(namespace, key, { get, enumerable });
  }
  return namespace;
}

export default { defaultOf, namedOf, namespaceOf };
