import { OffhandError } from "./errors.ts";

const MIB = 2 ** 20;

/** Each is several times the largest real case that we know of. docs/reference/safety.md lists them. */
const LIMITS = {
  unpackedBytes: { most: 1024 * MIB, words: "1 GiB" },
  files: { most: 200_000, words: "200,000 files" },
  packumentBytes: { most: 200 * MIB, words: "200 MiB of metadata" },
  fileBytes: { most: 64 * MIB, words: "64 MiB" },
  packages: { most: 20_000, words: "20,000 packages" },
  peerCombinations: { most: 500_000, words: "500,000 combinations of packages and peers" },
};

export function checkLimit(limit: keyof typeof LIMITS, amount: number, subject: string): void {
  const { most, words } = LIMITS[limit];
  if (amount <= most) return;
  const wayOut = "If that size is genuine, use a package manager and node_modules for it.";
  throw new OffhandError("limit", `${subject} is over offhand's limit of ${words}`, wayOut);
}

export const limitOf = (limit: keyof typeof LIMITS): number => LIMITS[limit].most;
