// Asks each package's own registry, and no other, what it knows against that package.
import { fieldsOf, memoized, own } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import { originOf } from "../project/config/path-tokens.ts";
import type { RegistryClient } from "../registry/client.ts";
import { Refusal } from "../registry/http.ts";
import type { Metadata } from "../resolve/metadata.ts";
import { idOf } from "../resolve/model.ts";
import { type Packument, publishTime, releaseIn } from "../resolve/packument.ts";
import { type Advisory, advisoriesIn, questionAbout, SEVERITIES } from "./advisories.ts";
import type { UsedPackage } from "./inventory.ts";
import { keysIn, type SigningKey, signatureFault } from "./signatures.ts";

export interface Finding extends Pick<UsedPackage, "name" | "version" | "chain"> {
  message: string;
}

export interface Unchecked {
  check: "advisories" | "versions" | "signatures" | "all";
  /** A registry or a package. */
  subject: string;
  reason: string;
  /** Unset where there is nothing to ask: a registry that signs nothing, a package that is from none. */
  isFailure: boolean;
}

/** The shape of `--json`, which is public. */
export interface AuditReport {
  packages: number;
  /** The most severe first. */
  advisories: Advisory[];
  withdrawn: Finding[];
  deprecated: Finding[];
  signatures: Finding[];
  unchecked: Unchecked[];
}

export interface Registries {
  registryOf(name: string): string;
  client: Pick<RegistryClient, "advisories" | "signingKeys">;
  metadata: Pick<Metadata, "packument">;
}

const reasonOf = (error: unknown): string => failureOf(error).message.split("\n")[0] ?? "";

async function checkVersion(
  used: UsedPackage,
  keys: SigningKey[],
  { metadata }: Registries,
): Promise<Partial<AuditReport>> {
  const { name, version, chain, isInstalled } = used;
  const id = idOf(used);
  const finding = (message: string | undefined): Finding[] => (message ? [{ name, version, chain, message }] : []);
  const packument = await metadata.packument(name, false).catch((error): undefined => {
    if (failureOf(error).reason !== "not-found") throw error;
  });
  if (!packument || !own(packument.versions, version)) {
    const otherwise = isInstalled ? ", or it was installed from somewhere else" : "";
    return { withdrawn: finding(`its registry no longer lists it${otherwise}`) };
  }
  const { manifest, integrity } = releaseIn(packument, version);
  const timeIn = (listing: Packument): number => publishTime(listing, version) ?? listing.modified ?? 0;
  const signed = {
    ...{ id, integrity, usedIntegrity: used.integrity },
    dist: fieldsOf(fieldsOf(own(packument.versions, version)).dist),
    isPublishedBefore: async (time: number) =>
      (packument.modified ?? time) < time || timeIn(await metadata.packument(name, true)) < time,
  };
  return {
    deprecated: finding(manifest.deprecated?.replace(/\s+/g, " ")),
    signatures: finding(keys.length > 0 ? await signatureFault(signed, keys) : undefined),
  };
}

async function checkRegistry(
  registry: string,
  packages: UsedPackage[],
  registries: Registries,
): Promise<Partial<AuditReport>[]> {
  const { client } = registries;
  const { name } = packages[0] as UsedPackage;
  const gap = (check: Unchecked["check"], reason: string, isFailure: boolean, subject = originOf(registry)) => ({
    unchecked: [{ check, subject, reason, isFailure }],
  });
  const advisories = client.advisories(name, questionAbout(packages)).then(
    (answer) => (answer ? { advisories: advisoriesIn(answer, packages) } : gap("advisories", "it serves none", true)),
    (error) => gap("advisories", reasonOf(error), true),
  );
  let keys: SigningKey[] = [];
  const signing = await client.signingKeys(name).then(
    (answer) => {
      keys = keysIn(answer ?? {});
      return keys.length > 0 ? {} : gap("signatures", "it serves no keys", false);
    },
    (error) => gap("signatures", reasonOf(error), !(error instanceof Refusal)),
  );
  const versions = packages.map((used) =>
    checkVersion(used, keys, registries).catch((error) => gap("versions", reasonOf(error), true, idOf(used))),
  );
  return [await advisories, signing, ...(await Promise.all(versions))];
}

/** `unresolved` are the imports whose packages could not be told. */
export async function audit(
  packages: UsedPackage[],
  unresolved: Unchecked[],
  registries: Registries,
): Promise<AuditReport> {
  const byRegistry = new Map<string, UsedPackage[]>();
  const parts: Partial<AuditReport>[] = [{ unchecked: unresolved }];
  for (const used of packages) {
    const reason = `it comes from ${used.location}, and not from a registry`;
    if (used.location) parts.push({ unchecked: [{ check: "all", subject: idOf(used), reason, isFailure: false }] });
    else memoized(byRegistry, registries.registryOf(used.name), () => []).push(used);
  }
  const checking = [...byRegistry].map(([registry, members]) => checkRegistry(registry, members, registries));
  parts.push(...(await Promise.all(checking)).flat());
  const rankOf = ({ severity }: Advisory): number => SEVERITIES.indexOf(severity);
  return {
    packages: packages.length,
    advisories: parts.flatMap((part) => part.advisories ?? []).sort((a, b) => rankOf(b) - rankOf(a)),
    withdrawn: parts.flatMap((part) => part.withdrawn ?? []),
    deprecated: parts.flatMap((part) => part.deprecated ?? []),
    signatures: parts.flatMap((part) => part.signatures ?? []),
    unchecked: parts.flatMap((part) => part.unchecked ?? []),
  };
}

/** `level` is the mildest severity that counts, or `none`. */
export function hasFailed({ advisories, withdrawn, signatures, unchecked }: AuditReport, level: string): boolean {
  const counting = SEVERITIES.includes(level) ? SEVERITIES.slice(SEVERITIES.indexOf(level)) : [];
  return (
    advisories.some(({ severity }) => counting.includes(severity)) ||
    withdrawn.length + signatures.length > 0 ||
    unchecked.some(({ isFailure }) => isFailure)
  );
}
