// What oxc's output for `experimentalDecorators` calls. It runs as text, in the compiled file.

type Decorator = ((target: unknown, key?: PropertyKey, third?: unknown) => unknown) | undefined;

function decorate(decorators: Decorator[], target: object, key?: PropertyKey, descriptor?: unknown): unknown {
  if (key === undefined) return decorators.reduceRight<unknown>((made, decorator) => decorator?.(made) || made, target);
  const first = descriptor === null ? Object.getOwnPropertyDescriptor(target, key) : descriptor;
  const last = decorators.reduceRight((made, decorator) => decorator?.(target, key, made) || made, first);
  if (last) Object.defineProperty(target, key, last);
  return last;
}

/**
 * What tsc would record for a type that is named by an import: the class, the kind of an enum's values, or else Object.
 * A class in an import cycle may not be initialised yet, which in CommonJS reads as undefined.
 */
function typeOf(read: () => Record<string, unknown> | undefined): unknown {
  let value: ReturnType<typeof read>;
  try {
    value = read();
  } catch {
    return Object;
  }
  if (typeof value === "function") return value;
  const members = value?.constructor === Object ? Object.values(value) : [];
  if (members.length === 0 || members.some((member) => Object(member) === member)) return Object;
  const isNumeric = (member: unknown): boolean =>
    typeof member === "number" || typeof value?.[String(member)] === "number";
  return members.every(isNumeric) ? Number : members.every((member) => typeof member === "string") ? String : Object;
}

export default {
  decorate,
  decorateParam:
    (index: number, decorator: Decorator): Decorator =>
    (target, key) =>
      void decorator?.(target, key, index),
  decorateMetadata: (key: string, value: unknown): Decorator =>
    globalThis.Reflect.get(globalThis.Reflect, "metadata")?.(key, value),
  typeOf,
};
