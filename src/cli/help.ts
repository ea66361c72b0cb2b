export const HELP = `offhand runs a script and installs the npm packages that it imports.

Usage
  offhand [run] [flags] <script> [args]   Run a file, a URL, or - for stdin
  offhand [flags] -e <code> [args]        Run code
  offhand lock <script>...                Pin all versions in a block at the script's end (--update, --check)
  offhand types <script>...               Let editors and tsc see the packages' types
  offhand fetch <script>...               Download all that the scripts need, without running them
  offhand tree <script>                   Show the dependency graph (--json)
  offhand why <specifier> [script]        Show the version that an import gets, and the reason
  offhand loader                          Print the loader's location, for node --import or bun --preload
  offhand cache dir | ls | verify | prune | clean
                                          Look after the cache (ls --json; prune --older-than 30d --max-size 2GB)

Flags. Each is also a variable: --cache-dir is OFFHAND_CACHE_DIR.
  --install <mode>             auto (default), fallback, force or disable
  -i                           Short for --install=fallback: fetch what node_modules lacks
  --cache-dir <folder>         Where packages are kept
  --registry <url>             The default registry, instead of npm's configured one
  --offline                    Never connect
  --prefer-offline             Trust a remembered tag however old it is
  --prefer-latest              Ask the registry about tags and ranges on every run
  --frozen-lockfile            Fail where the lock lacks an import or no longer fits
  --declared-only              Refuse a bare import that no manifest or lock lists
  --trust <names>              Run these packages' install scripts
  --minimum-release-age <s>    Pass over versions younger than this many seconds
  --minimum-release-age-excludes <names>
  --network-concurrency <n>    Requests at a time (32)
  --bun                        Run the script on Bun
  --silent, --verbose          Print only errors, or every request too
  -h, --help; -v, --version`;
