// Whether the policy lets a package come from somewhere else than a registry, and a request go to a host.
import { OffhandError } from "../base/errors.ts";
import type { HostRule, SourceRule } from "../project/policy/model.ts";
import { type OtherSource, repositoryOf } from "../project/source.ts";

function matches(text: string, pattern: string): boolean {
  const { minimatch }: typeof import("minimatch") = require("minimatch");
  return minimatch(text, pattern, { dot: true, nonegate: true, nocomment: true });
}

/** `isRoot` is false where a package asks for it, and not the user. `through` is what gave the address then. */
export function checkSource(
  rules: SourceRule[],
  alias: string,
  { type, location }: OtherSource,
  isRoot: boolean,
  through?: SourceRule["alsoRoot"],
): void {
  const admits = ({ allows, alsoRoot }: SourceRule): boolean =>
    Array.isArray(allows)
      ? allows.some((pattern) => matches(repositoryOf(location).address, pattern))
      : allows === "root" && (isRoot || (through !== undefined && through === alsoRoot));
  const rule = rules.find((candidate) => candidate.types.includes(type) && !admits(candidate));
  if (!rule) return;
  const problem = `${alias} is wanted from ${location}, which ${rule.origin} does not allow`;
  throw new OffhandError(
    "not-allowed",
    problem,
    `Depend on a registry's version, or ${rule.origin.startsWith("--") ? "leave out that flag" : "change that setting"}.`,
  );
}

/** It fails as a host that is down would, so that what is cached can still run. */
export function checkHost(rules: HostRule[], address: string, subject: string): void {
  if (rules.length === 0) return;
  // Git also takes `user@host:path`.
  const host = URL.canParse(address) ? new URL(address).hostname : address.replace(/^.*@|:.*/g, "");
  const rule = rules.find(({ hosts }) => host && hosts.find(([pattern]) => matches(host, pattern))?.[1] === false);
  if (!rule) return;
  const problem = `could not get ${subject}: ${rule.origin} forbids connections to ${host}`;
  throw new OffhandError("network", problem, "Use a host that it allows, or change that setting.");
}
