import type { Override, Selector } from "../project/overrides.ts";
import { admits, overlap } from "./ranges.ts";

/** How far the packages above a dependency have matched each nested rule: `[rule, parents matched]`, sorted. */
export type Progress = readonly (readonly [number, number])[];

export const NO_PROGRESS: Progress = [];

export class Overrides {
  readonly #rules: Override[];
  readonly #nested: Progress;

  constructor(rules: Override[]) {
    this.#rules = rules;
    this.#nested = rules.flatMap((rule, index) => (rule.parents.length > 0 ? [[index, 0] as const] : []));
  }

  /** The progress below a package, given the progress above it. */
  enter(above: Progress, name: string, version: string): Progress {
    if (this.#nested.length === 0) return NO_PROGRESS;
    const below = new Map<string, readonly [number, number]>();
    for (const [index, matched] of [...this.#nested, ...above]) {
      const parents = this.#rules[index]?.parents ?? [];
      const next = parents[matched];
      if (matched > 0 && !parents[matched - 1]?.direct) below.set(`${index} ${matched}`, [index, matched]);
      if (next?.name === name && (!next.range || admits(next.range, version)))
        below.set(`${index} ${matched + 1}`, [index, matched + 1]);
    }
    return [...below.values()].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  }

  /** The most specific rule for a dependency. */
  find(progress: Progress, alias: string, spec: string): Override | undefined {
    const isReached = (rule: Override, index: number): boolean =>
      rule.parents.length === 0 ||
      progress.some(([which, matched]) => which === index && matched === rule.parents.length);
    const specificity = ({ parents, target }: Override): number => parents.length * 2 + (target.range ? 1 : 0);
    return this.#rules
      .filter((rule, index) => selects(rule.target, alias, spec) && isReached(rule, index))
      .sort((a, b) => specificity(b) - specificity(a))[0];
  }

  allFor(alias: string): Override[] {
    return this.#rules.filter(({ target }) => target.name === alias);
  }
}

function selects({ name, range }: Selector, alias: string, spec: string): boolean {
  return name === alias && (!range || range === spec || overlap(range, spec.replace(/^npm:/, "")));
}
