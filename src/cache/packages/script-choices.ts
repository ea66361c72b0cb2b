// The versions that one script last ran with, so that what other scripts bring into the cache does not move it.
import { fieldsOf, memoized, own } from "../../base/data.ts";
import { type Stamps, takeStamp } from "../../base/stamps.ts";
import { compareText } from "../../base/text.ts";
import { originOf } from "../../project/config/path-tokens.ts";
import type { Choice, Choices } from "../../resolve/cache-choice.ts";
import { idOf } from "../../resolve/model.ts";
import { admits } from "../../resolve/ranges.ts";
import type { NoteBook } from "../notes.ts";

/** How many ranges of a name are remembered besides those in use. */
const MOST_OLDER = 16;

function isChoice(value: unknown): value is Choice {
  const { range, version, node, at = 0 } = fieldsOf(value);
  return [range, version, node].every((text) => typeof text === "string") && typeof at === "number";
}

/** The latest first. At a script's start, a range that it no longer has yields to a version that it runs with now. */
export function mergeChoices(current: Choice[], earlier: Choice[], isStart: boolean): Choice[] {
  const isReplaced = (old: Choice): boolean =>
    current.some(({ range, version }) => range === old.range || (isStart && admits(old.range, version)));
  const sorted = current.toSorted((a, b) => compareText(a.range, b.range));
  return [...sorted, ...earlier.filter((old) => !isReplaced(old)).slice(0, MOST_OLDER)];
}

export class ScriptChoices implements Choices {
  readonly #notes: NoteBook;
  readonly #subject: string;
  /** A note that changes only when a version does. The script's plans, which differ by flags and folder, depend on it. */
  readonly #changes: string;
  readonly #registryOf: (name: string) => string;
  /** By name and range. */
  readonly #added = new Map<string, Map<string, Choice>>();

  constructor(notes: NoteBook, script: string, registryOf: (name: string) => string) {
    this.#notes = notes;
    this.#subject = `choices ${script}`;
    this.#changes = `changes ${script}`;
    this.#registryOf = registryOf;
  }

  #keyOf(name: string): string {
    return originOf(this.#registryOf(name)) + name;
  }

  earlier(name: string): Choice[] {
    return [own(fieldsOf(this.#notes.read(this.#subject).choices), this.#keyOf(name))].flat().filter(isChoice);
  }

  add(name: string, choice: Choice): void {
    memoized(this.#added, name, () => new Map()).set(choice.range, choice);
  }

  /** `installed` holds the ids of the packages that the script gets: a choice that failed is not kept. */
  keep(installed: Set<string>, isStart: boolean): void {
    const choices: Record<string, Choice[]> = {};
    let anchor: string | undefined;
    let hasChanged = false;
    for (const [name, byRange] of [...this.#added].sort(([a], [b]) => compareText(a, b))) {
      const current = [...byRange.values()].filter(({ version }) => installed.has(idOf({ name, version })));
      if (current.length === 0) continue;
      const earlier = this.earlier(name);
      hasChanged ||= earlier.some((old) =>
        current.some((now) => now.range === old.range && now.version !== old.version),
      );
      choices[this.#keyOf(name)] = mergeChoices(current, earlier, isStart);
      anchor ??= name;
    }
    // `cache prune` spares a note for as long as the package that it names is in use.
    if (anchor) this.#notes.add(this.#subject, { choices, ...(isStart && { name: anchor }) });
    if (hasChanged) this.#notes.add(this.#changes, { at: Date.now() });
  }

  stamps(): Stamps {
    const key = `file:${this.#notes.pathOf(this.#changes)}`;
    return this.#added.size > 0 ? { [key]: takeStamp(key, {}) } : {};
  }
}
