// Some registries take their token as a part of the address's path. Nothing marks it, so it is told by its looks.
import { fingerprint } from "../../base/hash/fingerprint.ts";

const SHORTEST_TOKEN = 16;
const WORD = /^(?:[A-Z]?[a-z]{1,15}\d{0,2}|\d{0,4})$/;

/** The long parts of the path that are not made of words. */
export const tokensIn = (address: string): string[] =>
  address
    .split("/")
    .slice(3)
    .filter((part) => part.length >= SHORTEST_TOKEN && !part.split(/[-_.@]/).every((word) => WORD.test(word)));

/** What a registry is called in messages and in the cache. Two that differ in a token stay apart. */
export function originOf(registry: string): string {
  return tokensIn(registry).reduce(
    (shown, token) => shown.replace(token, `***${fingerprint(token).slice(0, 8)}`),
    registry,
  );
}
