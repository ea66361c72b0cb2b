/** From each algorithm to a digest in base64. */
export type Digests = Record<string, string>;

const STRONGEST_FIRST = ["sha512", "sha384", "sha256", "sha1"];

/** The strongest algorithm that an integrity names, with the digests that it accepts. */
export function strongestOf(integrity: string | undefined): { algorithm: string; digests: string[] } | undefined {
  const parts = (integrity ?? "").trim().split(/\s+/);
  for (const algorithm of STRONGEST_FIRST) {
    const digests = parts
      .filter((part) => part.startsWith(`${algorithm}-`))
      .map((part) => part.slice(algorithm.length + 1).replace(/\?.*/, ""));
    if (digests.length > 0) return { algorithm, digests };
  }
  return undefined;
}

export function satisfies(actual: Digests, integrity: string): boolean {
  const expected = strongestOf(integrity);
  return expected?.digests.includes(actual[expected.algorithm] ?? "none") ?? false;
}
