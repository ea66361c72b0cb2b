// Whether a package's install scripts may run, and which setting says so.
import type { BuildRule } from "../project/policy/model.ts";
import { parseSource, repositoryOf, type Source } from "../project/source.ts";
import { isPackageName, splitName } from "../specifier/parse.ts";
import type { GraphNode } from "./model.ts";
import { admits, exactVersion } from "./ranges.ts";

export interface BuildSubject extends Pick<GraphNode, "name" | "version" | "source"> {
  /** The names under which the user's own files ask for it. */
  listedAs: string[];
}

export interface BuildDecision {
  /** `review` means that the run must stop, since nobody has ruled on the package. */
  verdict?: BuildRule["verdict"];
  origin?: string;
}

function isAt(written: string, folder: string, { source }: BuildSubject): boolean {
  let named: Source;
  try {
    named = parseSource("it", written, folder);
  } catch {
    return false;
  }
  if (named.type === "registry" || named.type !== source?.type) return false;
  if (named.type !== "git") return named.location === source.location;
  const [wanted, actual] = [repositoryOf(named.location), repositoryOf(source.location)];
  const isCommit = /^[\da-f]{7,}$/.test(wanted.ref) && /^[\da-f]{40}$/.test(actual.ref);
  return (
    wanted.address === actual.address &&
    (!wanted.ref || wanted.ref === actual.ref || (isCommit && actual.ref.startsWith(wanted.ref)))
  );
}

/** Any tarball can call itself by an approved name. So outside a registry, its own name counts only against it. */
function selects(selector: string, rule: BuildRule, subject: BuildSubject): boolean {
  const [name, rest = "*"] = splitName(selector);
  if (!isPackageName(name) || /[:/]/.test(rest))
    return isAt(isPackageName(name) ? rest : selector, rule.folder ?? "/", subject);
  const isRefusal = rule.verdict === "refuse";
  const listed = isRefusal || (subject.source && rule.goesByListedName) ? subject.listedAs : [];
  const names = isRefusal || !subject.source ? [subject.name, ...listed] : listed;
  // As in npm and pnpm, an approval names the very versions that somebody has looked at.
  const isUsable = isRefusal || rest.split("||").every((part) => exactVersion(part.trim()));
  return names.includes(name) && (rest === "*" || (isUsable && admits(rest, subject.version)));
}

function covers(rule: BuildRule, subject: BuildSubject): boolean {
  const asApproval: BuildRule = { ...rule, verdict: "approve", goesByListedName: true };
  return rule.packages
    ? rule.packages.some((selector) => selects(selector, rule, subject))
    : !rule.except?.some((selector) => selects(selector, asApproval, subject));
}

/** `trusted` are the names that `--trust` gives. After those, a refusal beats an approval, from whichever tool. */
export function decideBuild(subject: BuildSubject, rules: BuildRule[], trusted: string[]): BuildDecision {
  const { name, source, listedAs } = subject;
  const names = !source ? [name] : listedAs.length > 0 ? [name, ...listedAs] : [];
  if (names.some((one) => trusted.includes(one))) return { verdict: "approve", origin: "--trust" };
  const covering = rules.filter((rule) => covers(rule, subject));
  const approvals = covering.filter(({ verdict }) => verdict === "approve");
  const isUnreviewed = ({ verdict, tool }: BuildRule): boolean =>
    verdict === "review" && !approvals.some((approval) => approval.tool === tool);
  const deciding = covering.find(({ verdict }) => verdict === "refuse") ?? covering.find(isUnreviewed) ?? approvals[0];
  return { verdict: deciding?.verdict, origin: deciding?.origin };
}
