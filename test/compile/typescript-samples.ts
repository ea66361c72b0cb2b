// Pieces of TypeScript that report through `log`. `$` in a name stands for a number, so that pieces can be combined.

/** These may stand in a function or a block. */
export const STATEMENTS = [
  "enum E$ { A, B = 5, C, D = B << 1, F = 'f'.length, G = ~A } log(E$)",
  "enum E$ { A = 'a', B = `${A}b`, 'c-d' = A + B } log(E$)",
  "enum E$ { A = 1 } enum E$ { B = A + 1, C = E$.B * 2 } log(E$)",
  "const k$ = 4; enum E$ { A = k$, B = A + 1 } log(E$)",
  "const s$ = 'text'; enum E$ { A = s$ } log(E$.A)",
  "enum E$ { A = -1, B = 1 / 0, C = 2 ** 31 >> 0, D = 0.1 + 0.2, F = -0 } log(Object.entries(E$).join())",
  "enum E$ { E$ = 1, B = E$ + 1 } log(E$)",
  "enum A$ { X = 'x' } enum B$ { Y = A$.X, Z = A$['X'] } log(B$)",
  "const enum E$ { A = 1, B } log(E$.B, E$['A'], E$.A.toFixed(1))",
  "function f$() { return E$.A } log(f$()); const enum E$ { A = 7 }",
  "log(2 - E$.A); const enum E$ { A = -3 }",
  "const enum E$ { A } log(Object.keys(E$))",
  "class A$ { a = this.b; constructor(public b = 1, private readonly c?: number) {} } log(Object.entries(new A$()))",
  "class A$ { n = 1 } class B$ extends A$ { m = this.n; constructor(public p: number) { log('first'); super() } } log(new B$(2))",
  "class A$ { a!: number; b?: string; declare c: number; static d: number; 'e-f' = 1 } log(Object.keys(new A$()), Object.keys(A$))",
  "class A$ { set a(v: number) { log('set', v) } } class B$ extends A$ { a = 1 } log(new B$())",
  "let n$ = 0; class A$ { [`k${n$++}`] = 1; [`u${n$++}`]?: number; static [`s${n$++}`] = 2 } log(new A$(), new A$(), n$)",
  "class A$ { static a = this.name.length; static #b = 2; static { log(A$.a, A$.#b) } static c = () => this.a } log(A$.c())",
  "abstract class A$ { abstract a: number; abstract f(): void; g(a: 1): void; g(a: any) { return a } [key: string]: any } log(Object.getOwnPropertyNames(A$.prototype))",
  "class A$ { #a = 1; static has(o: object) { return #a in o } get #g() { return this.#a } f = () => this.#g } log(A$.has(new A$()), new A$().f())",
  "const A$ = class<T> { static n = 1; a = 2 as T }; log(A$.name.length, A$.n, new A$<number>())",
  "class A$ { accessor état = 1; static accessor #b = 2; static b() { return A$.#b } } const a$ = new A$(); a$.état++; log(a$.état, A$.b())",
  "function f$(this: void, a: number): void; function f$(this: void, a?: any, ...b: any[]) { log(a, b) } f$(1); log(f$.length)",
  "const f$ = <T,>(a: T) => a, g$ = f$<number>; log(g$(1), <any>2, 3 satisfies number, (4 as any)!, f$<string>`a`.length)",
  "let a$: any = { b: 1 }; (a$.b as number)++; (<any>a$).c = 2; a$!.d = 3; [a$.e as any] = [4]; for (a$.f! of [5]); log(a$)",
  "const o$: any = { f() { return this === o$ } }; log((o$.f as any)(), o$.f!(), (o$?.f)!(), o$.g?.h!.i)",
  "const f$ = (() => {}) as any, g$ = <any>function () {}; log(typeof f$, typeof g$)",
  "type T$ = 1; interface I$ { a: T$ } const T$ = 2, I$ = 3; log(T$, I$)",
  "declare const missing$: number; declare function gone$(): void; declare class C$ {} log(typeof missing$, typeof gone$, typeof C$)",
  "{ using a = { [Symbol.dispose]() { log('a') } }, b = null; log('body') }",
  "for (using a of [{ [Symbol.dispose]() { log('end') } }]) log('turn')",
  "outer$: for (const a of [1, 2] as const) { try { throw a } catch (e: unknown) { log(e); continue outer$ } }",
  "const a$ = 1, b$ = 2; log(a$ < b$ || b$ > (a$), 1_000n * 2n > 5, /[\\p{L}--a]/v.test('b'))",
  "function* g$<const T>(a: T): Generator<T> { yield* [a] } log([...g$(1)]); function is$(a: any): asserts a is 1 {} is$(1)",
];

/** These may stand at the top or in a namespace. */
export const NAMESPACES = [
  "namespace N$ { export const a = 1; export function f() { return a } export class C {} export enum E { A } } log(Object.keys(N$), N$.f())",
  "namespace N$ { export let a = 1, b: number; export var c = a + 1; export const f = () => ({ a: a++, c }) } N$.c = 9; log(N$.f(), N$.a, N$.b)",
  "namespace N$ { export let { a, b: [c = a, ...d] }: any = { a: 1, b: [] }\n export let e = 2\n ;[a, e] = [e, a]; ({ c } = { c: 3 }) } log(N$)",
  "namespace N$ { export let a = 1; export function f(a: number) { { let a = 3; a++ } return a } } log(N$.f(2), N$.a)",
  "namespace N$ { export const a = 1; const hidden = 2 } namespace N$ { export const b = a + 1, c = typeof hidden } log(N$)",
  "namespace N$ { export function f() { return g() } } namespace N$ { export function g() { return 1 } } log(N$.f())",
  "const v$ = 'outer'; namespace N$ { export const v$ = 'inner' } namespace N$ { log(v$); { const v$ = 'own'; log(v$) } } log(v$)",
  "namespace A$.B.C { export let n = 1 } namespace A$ { export const m = B.C.n } namespace A$.B { export const k = C.n + m } log(A$)",
  "namespace A$ { namespace B { export const a = 1 } log(B) } namespace A$ { namespace B { export const b = typeof a } log(B) }",
  "class C$ { static a = 1 } namespace C$ { export const b = C$.a } function f$() {} namespace f$ { export let n = 2 } log(C$.b, f$.n)",
  "enum E$ { A } namespace E$ { export const parse = () => E$.A } log(E$.parse())",
  "namespace N$ { export interface I {} export type T = 1 } log(typeof N$)",
  "namespace A$ { export namespace B { export const c = 1 } } import c$ = A$.B.c; namespace D$ { export import B = A$.B } log(c$, D$.B.c)",
  "namespace N$ { export declare const a: number; export const b = 1 } declare namespace M$ { const a: 1 } log(N$, typeof M$)",
  "namespace N$ { export const N$ = 1; export const b = N$ } log(N$)",
  "namespace N$ { export class N$ {} export let count = 1; count++ } log(N$.count)",
  "namespace N$ { export const enum E { A = 2 } export const b = E.A } log(N$.E.A, N$.b)",
];

export const LEGACY_DECORATORS = [
  "const d$ = (n: string) => (log('make', n), (...a: any[]): any => log('use', n, a.length, a[1])); @d$('c') class A$ { @d$('p') p = 1; @d$('g') get g() { return 1 } m(@d$('a') a: string) {} @d$('s') static s() {} constructor(@d$('k') k?: number) {} }",
  "const swap$ = (C: any): any => class extends C { swapped = true }; @swap$ class A$ { static make() { return new A$() } static own = 1 } log(A$.make(), A$.own)",
  "const d$ = (f: any) => (..._: any[]) => log(typeof f); class A$ { #n = 1; @d$((a: A$) => a.#n) m() {} }",
  "const d$ = (_: any, key: any) => log(key); const k$ = 'computed'; class A$ { @d$ [k$] = 1; @d$ declare b: string; @d$ 'c-d'() {} @d$ static [k$] = 2; plain?: 1 } log(Object.keys(new A$()))",
  "const twice$ = (_: any, __: any, d: any) => ({ ...d, value: () => d.value() * 2 }); class A$ { @twice$ @twice$ m() { return 1 } } log(new A$().m())",
];

export const STANDARD_DECORATORS = [
  "const d$ = (_: any, c: any) => log(c.kind, c.static, c.private); @d$ class A$ { @d$ a = 1; @d$ static m() {} @d$ accessor b = 2; @d$ get #g() { return 1 } }",
  "const d$ = (_: any, c: any) => log(c.kind); const make$ = () => @d$ class {}; make$()",
];
