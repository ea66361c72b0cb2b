import type { Session } from "./session.ts";

/** What the hooks of one thread share. `register` can replace the session; hooks cannot be taken back. */
export interface HookState {
  session: Session;
  /** Called after the session has been replaced. */
  onRestart?(): void;
  /** Called with each specifier that the synchronous hooks see, or on Bun with a built-in that is patched. */
  onResolve?(specifier: string): void;
}
