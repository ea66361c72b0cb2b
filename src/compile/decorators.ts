// What oxc's output for `experimentalDecorators` needs at run time.

export const DECORATOR_HELPERS = ["decorate", "decorateParam", "decorateMetadata"];

/**
 * `typeOf` gives what tsc would record for a type that is named by an import: the class, the kind of an enum's
 * values, or else Object. A class in an import cycle may not be initialised yet, which in CommonJS reads as undefined.
 */
export const HELPERS_SOURCE = `var babelHelpers = {
  decorate(decorators, target, key, descriptor) {
    if (key === undefined) return decorators.reduceRight((made, decorator) => decorator?.(made) || made, target);
    const first = descriptor === null ? Object.getOwnPropertyDescriptor(target, key) : descriptor;
    const last = decorators.reduceRight((made, decorator) => decorator?.(target, key, made) || made, first);
    if (last) Object.defineProperty(target, key, last);
    return last;
  },
  decorateParam: (index, decorator) => (target, key) => void decorator(target, key, index),
  decorateMetadata: (key, value) => globalThis.Reflect.metadata?.(key, value),
  typeOf(read) {
    let value;
    try { value = read(); } catch {}
    if (typeof value === "function") return value;
    const members = value?.constructor === Object ? Object.values(value) : [];
    const isNumeric = (member) => typeof member === "number" || typeof value[member] === "number";
    if (members.length === 0 || members.some((member) => Object(member) === member)) return Object;
    return members.every(isNumeric) ? Number : members.every((member) => typeof member === "string") ? String : Object;
  },
};`.replace(/\n */g, " ");

const GUARDED_TYPE = /(?:typeof [\w$.]+ === "undefined"(?: \|\| )?)+ \? Object : ([\w$.]+)/g;

/** oxc guards each type with `typeof`, which throws for a binding that is not initialised. */
export const withSafeTypes = (code: string): string => code.replace(GUARDED_TYPE, "babelHelpers.typeOf(() => $1)");

/** The variables that decorator metadata refers to. Any of them may be only a type. */
export const typesInMetadata = (code: string): string[] =>
  [...code.matchAll(/babelHelpers\.typeOf\(\(\) => ([\w$]+)/g)].map(([, name = ""]) => name);
