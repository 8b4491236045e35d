#!/bin/sh
# Usage: scripts/man_page.sh PROGRAM
#
# Prints hem's man page, made from the program's own help so that the two cannot disagree.
set -eu
hem=$1
export HEM_MPI=off

# Help text -> roff. A line that ends in a colon starts a list, or with "Example:" a literal block.
# shellcheck disable=SC2016 # the backquotes are those of the help
to_roff() {
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/^[.']/\\\\\&&/" -e 's/`\([^`]*\)`/\\fB\1\\fR/g' | awk '
        /^Usage: / { print ".PP\n\\fB" substr($0, 8) "\\fR"; next }
        /^$/ { if (block == "Example:") print ".EE\n.RE"; block = ""; print ".PP"; next }
        /^[A-Z][a-z ]*:$/ {
            block = $0
            print "\\fI" $0 "\\fR" (block == "Example:" ? "\n.RS\n.EX" : "")
            next
        }
        block == "Example:" { print substr($0, 3); next }
        block != "" && /^  [^ ]/ {
            item = substr($0, 3)
            end = match(item, /  +/) ? RSTART : length(item) + 1
            print ".TP\n\\fB" substr(item, 1, end - 1) "\\fR"
            if (RSTART) print substr(item, RSTART + RLENGTH)
            next
        }
        { sub(/^ +/, ""); print }
        END { if (block == "Example:") print ".EE\n.RE" }'
}

overview=$("$hem" --help)
cat <<END
.TH HEM 1 "" "$("$hem" --version | sed -n 1p)"
.SH NAME
hem \- fit the Hyperedge Event Model
.SH DESCRIPTION
END
printf '%s\n' "$overview" | to_roff
for command in $(printf '%s\n' "$overview" | sed -n 's/^  \([a-z]*\)  .*/\1/p'); do
    echo ".SH \"HEM $(echo "$command" | tr '[:lower:]' '[:upper:]')\""
    "$hem" "$command" --help | to_roff
done
cat <<'END'
.SH FILES
Beside the program's \fIbin\fR folder, \fIshare/doc/hem\fR holds the manual, and \fIshare/hem\fR the
example configs and the SLURM job scripts.
END
