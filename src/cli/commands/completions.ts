// Each shell's part only passes the line to `offhand completions words`, so it never goes out of date.

import { own } from "../../base/data.ts";
import { usageError } from "../../base/errors.ts";
import { contextFor } from "../../plan/context.ts";
import { planPackage } from "../../planner/tools/local-package.ts";
import { complete } from "../completion.ts";
import { print } from "../print.ts";

const ASK = "offhand --silent --command completions words";
/** The last line of an answer, where paths may come too. */
const FILES = ":files";

const SCRIPTS: Record<string, string> = {
  // bash breaks words at : and =, so the line is split here, and each answer loses that start.
  bash: `_offhand() {
  local line=\${COMP_LINE:0:COMP_POINT} words word
  read -ra words <<<"$line"
  [[ $line == *" " ]] && words+=("")
  local typed=\${words[\${#words[@]}-1]}
  COMPREPLY=()
  while IFS= read -r word; do
    if [[ $word != ${FILES} ]]; then
      printf -v word %q "\${word#"\${typed%"$2"}"}"
      COMPREPLY+=("$word")
    else
      compopt -o filenames 2>/dev/null
      while IFS= read -r word; do COMPREPLY+=("$word"); done < <(compgen -f -- "$2")
    fi
  done < <(${ASK} "\${words[@]:1}" 2>/dev/null)
}
complete -F _offhand offhand`,
  zsh: `#compdef offhand
_offhand() {
  local -a found=(\${(f)"$(${ASK} "\${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  compadd -- \${found:#${FILES}}
  if [[ $found[-1] == ${FILES} ]]; then
    compset -P '--*='
    _files
  fi
}
if [[ $funcstack[1] == _offhand ]]; then _offhand "$@"; else compdef _offhand offhand; fi`,
  fish: `function __offhand_complete
    set -l typed (commandline -ct)
    for word in (${ASK} (commandline -opc)[2..] "$typed" 2>/dev/null)
        if test "$word" = ${FILES}
            set -l flag (string match -r -- '^--[^=]*=' "$typed")
            printf '%s\\n' "$flag"(__fish_complete_path (string replace -r -- '^--[^=]*=' '' "$typed"))
        else
            printf '%s\\n' "$word"
        end
    end
end
complete -c offhand -f -a '(__offhand_complete)'`,
};

async function taskNames(): Promise<string[]> {
  const { local } = await planPackage(contextFor(undefined));
  return Object.keys(local?.scripts ?? {}).filter((name) => !/\p{Cc}/u.test(name));
}

export async function completionsCommand([shell = "", ...line]: string[]): Promise<void> {
  if (shell === "words") {
    const typed = line.pop() ?? "";
    const { words, hasFiles } = await complete(line, typed, taskNames);
    for (const word of [...words.filter((one) => one.startsWith(typed)), ...(hasFiles ? [FILES] : [])]) print(word);
    return;
  }
  const script = line.length === 0 && own(SCRIPTS, shell);
  if (!script)
    throw usageError(`there are no completions for ${[shell, ...line].join(" ")}`, "Name bash, zsh or fish.");
  print(script);
}
