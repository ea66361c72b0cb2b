// With no other hook, there is nobody to ask, and what Node resolved once can be remembered.
import { lazy } from "../../base/data.ts";
import type { Session } from "../session.ts";
import type { Calls } from "./chain.ts";
import { resolutionCacheFor } from "./resolution-cache.ts";
import type { Strategy } from "./strategy.ts";

// biome-ignore lint/correctness/useYield: it answers without calling the next hook
function* answering<Answer>(answer: Answer): Calls<never, unknown, Answer> {
  return answer;
}

export function alone(session: Session): Strategy {
  const tables = {
    import: lazy(() => resolutionCacheFor(session, "import")),
    require: lazy(() => resolutionCacheFor(session, "require")),
  };
  return {
    takesShortcuts: true,
    remembered: (kind) => tables[kind](),
    askAboutPath: () => answering({}),
    askAboutName: () => answering({}),
    resolveRequired: (_specifier, _parentURL, next) => next(),
    askAboutSource: () => answering({}),
    mayBeWrapper: () => false,
  };
}
