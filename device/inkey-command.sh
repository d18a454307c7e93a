#!/bin/sh
# The installed command. For the box's owner it uses the service's history, and their own files as usual.
if [ -O /var/lib/inkey ] || [ -w /var/lib/inkey/.local/share/inkey/history.sqlite3 ]; then
    export XDG_DATA_HOME="${XDG_DATA_HOME:-/var/lib/inkey/.local/share}"
fi
exec /opt/inkey/bin/inkey "$@"
