#!/bin/sh
# Add this copy of LinkCausal to the current user's applications menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
menu=${XDG_DATA_HOME:-$HOME/.local/share}/applications
# A desktop entry's command is quoted like a shell's, and then has its backslashes doubled.
quoted=$(printf '%s' "$here" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/linkcausal.desktop"
    printf 'Exec="%s/linkcausal-gui" %%f\nIcon=%s/linkcausal.png\n' "$quoted" "$here"
} > "$menu/linkcausal.desktop"
echo "Wrote $menu/linkcausal.desktop"
