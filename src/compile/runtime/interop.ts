// What an import gets of a CommonJS module's `exports`. It also runs as text, in compiled CommonJS and in bundles.

export interface DefaultRule {
  /** Whether an `__esModule` module's `default` is the default. In Node's own rule, `exports` always is. */
  unwraps: boolean;
  /** The properties that the importer reads of the default. */
  members: string[];
  /** Whether the default also gets keys of `exports`. */
  addsKeys?: boolean;
  /** Whether the importer hands the default to another file, whose reads are not known. */
  isPassedOn?: boolean;
}

type Fields = Record<string, unknown>;

const addedKeys = new WeakMap<object, string[]>();

const hasOwnKey = (main: object, key: string): boolean => key in main && !addedKeys.get(main)?.includes(key);

/** Lets code that was written for Node's rule use the default as it would `exports`. The keys are not enumerable. */
function addKeys(main: object, all: Fields, keys: string[]): void {
  for (const key of keys.filter((one) => !(one in main) && one !== "__esModule" && one !== "then")) {
    const set = function (this: object, value: unknown): void {
      Reflect.defineProperty(this, key, { value, writable: true, enumerable: true, configurable: true });
    };
    // Not for what inherits from it, such as a subclass.
    const get = function (this: object): unknown {
      return this === main ? all[key] : undefined;
    };
    Reflect.defineProperty(main, key, { get, set, configurable: true });
    addedKeys.set(main, [...(addedKeys.get(main) ?? []), key]);
  }
}

function defaultOf(exports: unknown, rule: DefaultRule): unknown {
  const all: Fields = Object(exports);
  if (!rule.unwraps || !all.__esModule || !("default" in all)) return exports;
  const main = all.default;
  // An importer that reads what only `exports` has was written for Node's rule.
  if (rule.members.some((key) => key in all && !hasOwnKey(Object(main), key))) return exports;
  // In data, such as a schema or a table, another key could mean something.
  if (rule.addsKeys && typeof main === "function") addKeys(main, all, Object.keys(all));
  else if (rule.addsKeys && rule.isPassedOn && Object(main) === main) addKeys(Object(main), all, ["default"]);
  return main;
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
