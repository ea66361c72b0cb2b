// Each hook is written once, as a generator that yields where it calls the next hook. These run it in either way.

import type { LoadFnOutput, ResolveFnOutput } from "node:module";

/** Yields the arguments of each call, and is resumed with its result or its error. */
export type Calls<Arguments, Result, Return = Result> = Generator<Arguments, Return, Result>;

export type Resolving<Return = ResolveFnOutput> = Calls<
  [specifier: string, parentURL: string | undefined],
  ResolveFnOutput,
  Return
>;

/** Yields the format with which to call the next hook. */
export type Loading<Return = LoadFnOutput> = Calls<LoadFnOutput["format"], LoadFnOutput, Return>;

export function runSync<Arguments, Result>(calls: Calls<Arguments, Result>, next: (args: Arguments) => Result): Result {
  let step = calls.next();
  while (!step.done) {
    let result: Result;
    try {
      result = next(step.value);
    } catch (error) {
      step = calls.throw(error);
      continue;
    }
    step = calls.next(result);
  }
  return step.value;
}

export async function runAsync<Arguments, Result>(
  calls: Calls<Arguments, Result>,
  next: (args: Arguments) => Result | Promise<Result>,
): Promise<Result> {
  let step = calls.next();
  while (!step.done) {
    const args = step.value;
    step = await (async () => next(args))().then(
      (result) => calls.next(result),
      (error) => calls.throw(error),
    );
  }
  return step.value;
}
