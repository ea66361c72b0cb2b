// A resolver above offhand's may supply a name only after those below it have failed. So for a name that nothing lists,
// the whole chain is first run with the registry left out.

import type { MessagePort } from "node:worker_threads";
import { isPackageFile } from "../../base/paths.ts";
import { threads } from "../../base/startup/index.ts";
import type { Import } from "../../plan/import-error.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import type { Session } from "../session.ts";
import { leavesItOpen } from "./not-found.ts";

type Change = [key: string, by: number];

const keyOf = ({ kind, specifier, importer }: Import): string => `${kind} ${specifier}\0${importer}`;

export function isUnlisted(session: Session, { specifier, importer, kind }: Import): boolean {
  const parsed = parseSpecifier(specifier);
  if (parsed.type !== "package" || specifier !== parsed.name + parsed.subpath) return false;
  if (isPackageFile(importer, session.context.script)) return false;
  const known = session.knownResolution(importer, specifier, kind);
  return known ? known.isUnlisted === true : !session.plans.some(({ declared }) => declared.includes(parsed.name));
}

export class LastResort {
  /** The chain may go on in the hooks thread. */
  otherThread: MessagePort | undefined;
  /** Counted, since asynchronous hooks may be at the same import twice. */
  readonly #leftOut = new Map<string, number>();

  #apply([key, by]: Change): void {
    this.#leftOut.set(key, (this.#leftOut.get(key) ?? 0) + by);
  }

  /** Until the function that it gives is called. */
  leaveRegistryOut(asked: Import): () => void {
    const change = (by: number): void => {
      this.#apply([keyOf(asked), by]);
      this.otherThread?.postMessage([keyOf(asked), by]);
    };
    change(1);
    return () => change(-1);
  }

  isRegistryLeftOut(asked: Import): boolean {
    const receive = (): Change | undefined =>
      this.otherThread && threads().receiveMessageOnPort(this.otherThread)?.message;
    for (let change = receive(); change; change = receive()) this.#apply(change);
    return Boolean(this.#leftOut.get(keyOf(asked)));
  }

  /** Nothing where `resolve` finds nothing. */
  withoutRegistry<Result>(asked: Import, resolve: () => Result): Result | undefined {
    const end = this.leaveRegistryOut(asked);
    try {
      return resolve();
    } catch (error) {
      if (!leavesItOpen(error)) throw error;
      return undefined;
    } finally {
      end();
    }
  }
}
