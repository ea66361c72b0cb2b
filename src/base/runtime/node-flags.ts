// How Node reads its flags, for those that reach offhand first: on the command, or in a shebang.

/** Those whose value may be the next word. V8's flags take a value only after `=`. */
const TAKES_VALUE = new RegExp(
  `^--(${[
    "import|require|preload|(experimental-)?loader|conditions|env-file(-if-exists)?|input-type|run|title|eval",
    "watch-(path|kill-signal)|(inspect|debug)-port|inspect-publish-uid|allow-fs-(read|write)",
    "(experimental-)?test-(concurrency|global-setup|isolation|random-seed|rerun-failures|shard|tag-filter|timeout)",
    "(test|bench)-((name|skip)-pattern|reporter(-destination)?)|bench-(isolation|samples|warmup)",
    "test-coverage-(branches|exclude|functions|include|lines)",
    "(cpu|heap)-prof-(dir|interval|name)|heapsnapshot-(near-heap-limit|signal)|(diagnostic|icu-data)-dir",
    "report-(dir|directory|filename|signal)|trace-(event-categories|event-file-pattern|require-module)",
    "disable-(proto|warning)|redirect-warnings|unhandled-rejections|process-timeout|localstorage-file",
    "dns-result-order|max-http-header-size|network-family-autoselection-attempt-timeout",
    "tls-(cipher-list|keylog)|openssl-config|secure-heap(-min)?|security-reverts?|policy-integrity",
    "experimental-(default-type|package-map|policy|sea-config)|build-(sea|snapshot-config)|snapshot-blob",
    "max-old-space-size-percentage|use-largepages|v8-pool-size|vfs-load",
  ].join("|")})$`,
);

const LONG: Record<string, string> = { "-r": "--require", "-C": "--conditions", "-c": "--check" };

export const nameOfFlag = (flag: string): string => flag.replace(/=.*/s, "");

export const valueOfFlag = (flag: string): string => flag.slice(nameOfFlag(flag).length + 1);

/** Takes the first flag off `words`, and gives it as one word: `-r x` becomes `--require=x`. */
export function takeNodeFlag(words: string[]): string {
  const written = words.shift() ?? "";
  const flag = LONG[written] ?? written;
  return TAKES_VALUE.test(flag.replaceAll("_", "-")) && words.length > 0 ? `${flag}=${words.shift()}` : flag;
}

/** The flags of a NODE_OPTIONS that `keep` admits, quoted as they were. */
export const filterNodeOptions = (nodeOptions: string, keep: (flag: string) => boolean): string =>
  joinNodeFlags(nodeOptions.match(/(?:"[^"]*"|\S)+/g) ?? [])
    .filter(keep)
    .join(" ");

/** Each flag as one word. */
export function joinNodeFlags(written: string[]): string[] {
  const words = [...written];
  const flags: string[] = [];
  while (words.length > 0) flags.push(takeNodeFlag(words));
  return flags;
}
