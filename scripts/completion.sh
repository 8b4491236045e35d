# shellcheck shell=bash
# Bash completion for hem. It reads the commands, options and choices from the program's own help.

_hem() {
    local hem=${1/#\~/$HOME} word=$2 previous=$3 words
    if ((COMP_CWORD == 1)); then
        words="$(HEM_MPI=off "$hem" --help | sed -n 's/^  \([a-z]*\)  .*/\1/p') --help --version"
    else
        local options
        options=$(HEM_MPI=off "$hem" "${COMP_WORDS[1]}" --help 2>/dev/null |
            sed -n 's/^  \(-o, \)\?\(--[a-z-]*\( [^ ]\+\)\?\).*/\2/p')
        if [[ $word == -* ]]; then
            words=$(cut -d' ' -f1 <<<"$options")
        else
            words=$(awk -v name="$previous" '$1 == name && gsub(/\|/, " ", $2) { print $2 }' \
                <<<"$options")
        fi
    fi
    # With no reply, bash completes the name of a file.
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _hem hem
