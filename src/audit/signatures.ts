// A registry signs `<name>@<version>:<integrity>` with one of the keys that it serves.
import { verify } from "node:crypto";
import { type Fields, fieldsOf, textOf } from "../base/data.ts";
import { strongestOf } from "../cache/packages/integrity.ts";

export interface SigningKey {
  id: string;
  /** DER in base64. */
  key: string;
  /** A time in milliseconds. It does not vouch for what was published later. */
  expires: number;
}

export function keysIn({ keys }: Fields): SigningKey[] {
  return [keys ?? []].flat().flatMap((entry) => {
    const { keyid: id, key, expires } = fieldsOf(entry);
    if (typeof id !== "string" || typeof key !== "string") return [];
    return [{ id, key, expires: Date.parse(textOf(expires) ?? "") || Infinity }];
  });
}

function isSignedBy({ key }: SigningKey, message: string, signature: string): boolean {
  try {
    const publicKey = { key: Buffer.from(key, "base64"), format: "der", type: "spki" } as const;
    return verify("sha256", Buffer.from(message), publicKey, Buffer.from(signature, "base64"));
  } catch {
    return false;
  }
}

interface Signed {
  id: string;
  /** The registry's `dist` of that version, and its integrity. */
  dist: Fields;
  integrity?: string;
  /** What a lock or the cache has. */
  usedIntegrity?: string;
  isPublishedBefore(time: number): Promise<boolean>;
}

/** What is wrong with a version's signatures, if anything. */
export async function signatureFault(signed: Signed, keys: SigningKey[]): Promise<string | undefined> {
  const { id, dist, integrity, usedIntegrity, isPublishedBefore } = signed;
  const signatures = [dist.signatures ?? []].flat().map(fieldsOf);
  if (signatures.length === 0) return "it has no signature, though its registry signs packages";
  for (const { keyid, sig } of signatures) {
    const key = keys.find((candidate) => candidate.id === keyid);
    if (!key) return "its signature is by a key that the registry does not serve";
    if (!isSignedBy(key, `${id}:${integrity}`, textOf(sig) ?? "")) return "its signature is wrong";
    if (key.expires < Date.now() && !(await isPublishedBefore(key.expires)))
      return "its signature is by a key that had expired";
  }
  const [theirs, ours] = [strongestOf(integrity), strongestOf(usedIntegrity)];
  const isOther = theirs?.algorithm === ours?.algorithm && !ours?.digests.some((one) => theirs?.digests.includes(one));
  return ours && isOther ? "its signature is for other bytes than those that are locked or cached" : undefined;
}
