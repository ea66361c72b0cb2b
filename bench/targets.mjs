// Holds the results against what offhand is meant to reach.
import { geometricMean } from "./measure.mjs";

/** [part, offhand's row, the row to compare with, the most that the geometric mean of the workloads may be] */
export const COMPARISONS = [
  ["warm", "offhand, Node 24", "Node 24, node_modules", 0.65],
  ["warm", "offhand, Node 24 --import", "Node 24, node_modules", 0.75],
  ["warm", "offhand --sandbox, Node 24", "offhand, Node 24", 2.3],
  ["warm", "offhand, Node 24", "tsx, node_modules"],
  ["warm", "offhand, Node 24", "Nub, node_modules"],
  ["warm", "offhand, Node 26", "Node 26, node_modules", 0.95],
  ["warm", "offhand, Node 20", "Node 20, idle hook", 1.05],
  ["warm", "offhand, Node 20", "Node 20, node_modules"],
  ["warm", "offhand, Bun preload", "Bun", 1.3],
  ["cold", "offhand, Node 24", "Deno", 1.15],
  ["cold", "offhand, Node 24", "Bun"],
  ["cold", "offhand, Node 24", "pnpm add, Node 24", 0.45],
  ["tls", "offhand, Node 24", "Deno"],
  ["tls", "offhand, Node 24", "Bun"],
];

/** [part, case, the rival, the most that offhand's time may be of the rival's] */
const CASES = [
  ["first", "an empty cache", "the floor", 1.2],
  ["first", "a new package in a used cache", "the floor", 1.1],
  ["edit", "one script that imports zod", "Node's type stripping", 0.7],
  ["edit", "1 of 1,000 files", "Node's type stripping", 0.75],
  ["edit", "100 files through a computed import()", "Node's type stripping", 1.2],
  ["commands", "x, warm", "npx", 0.35],
  ["commands", "task, links up to date", "npm run", 0.7],
  ["commands", "link, pnpm's lockfile", "pnpm 10", 0.4],
  ["commands", "link, npm's lockfile", "npm ci", 0.35],
];

/** For each workload. Nothing where a row was not measured. */
export function ratiosOf(results, [part, ours, theirs]) {
  const [own, other] = [ours, theirs].map((name) => results[part]?.[name]?.times);
  return own && other && own.map((time, index) => time / other[index]);
}

export function verdicts(results) {
  const peaks = (part, name) => results[part]?.[name]?.peaks ?? [];
  const plain = peaks("warm", "Node 24, node_modules");
  const figures = [
    ...COMPARISONS.map((row) => [
      `${row[0]}: ${row[1]} ÷ ${row[2]}`,
      geometricMean(ratiosOf(results, row) ?? []),
      row[3],
    ]),
    ...CASES.map(([part, name, rival, most]) => [
      `${name} ÷ ${rival}`,
      results[part]?.[name].offhand / results[part]?.[name][rival],
      most,
    ]),
    [
      "warm: more memory than Node 24, MB",
      Math.max(...peaks("warm", "offhand, Node 24").map((peak, index) => peak - plain[index])),
      15,
    ],
    ["cold: peak memory, MB", Math.max(...peaks("cold", "offhand, Node 24")), 300],
  ];
  return figures
    .filter(([, figure, most]) => most && Number.isFinite(figure))
    .map(
      ([name, figure, most]) =>
        `${figure <= most ? "met   " : "MISSED"}  ${figure.toFixed(2)}, at most ${most}: ${name}`,
    )
    .join("\n");
}
