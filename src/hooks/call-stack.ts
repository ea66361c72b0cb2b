import { pathOf } from "../base/startup/index.ts";

/** The files on the call stack, this one's first. */
export function callingFiles(): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] | string } = {};
  // Under --frozen-intrinsics these have no effect, and the stack stays text.
  const configure = (settings: object): unknown =>
    Object.entries(settings).map(([key, value]) => Reflect.set(Error, key, value));
  try {
    configure({ stackTraceLimit: 40, prepareStackTrace: (_error: Error, frames: NodeJS.CallSite[]) => frames });
    Error.captureStackTrace(holder);
    const { stack = [] } = holder;
    const places =
      typeof stack === "string"
        ? (stack.match(/(?<=\(|at )[^(\n]+(?=:\d+:\d+\)?$)/gm) ?? [])
        : stack.map((frame) => frame.getFileName() ?? "");
    return places.map((place) => (place.startsWith("file:") ? pathOf(place) : place));
  } finally {
    configure({ prepareStackTrace, stackTraceLimit });
  }
}
