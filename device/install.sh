#!/bin/bash
# Install inkey as a service on Raspberry Pi OS or Debian. Running it again upgrades, keeping settings and history.
set -euo pipefail
umask 022

usage="usage: sudo device/install.sh [--wheels DIR] [--kiosk USER] [--root DIR]
  --wheels DIR  install from the folder that 'make wheels' wrote, with no network
  --kiosk USER  show the screen whenever USER's desktop starts
  --root DIR    only lay the files out under DIR: no packages, account or service"
here=$(dirname "$(realpath "$0")")
wheels="" kiosk="" root=""

fail() { echo "install.sh: $1" >&2; exit "${2:-1}"; }

while [ $# -gt 0 ]; do
    case $1 in
        -h | --help) echo "$usage"; exit ;;
        --wheels | --kiosk | --root) [ -n "${2:-}" ] || fail "$1 needs a value; see --help" 2; declare "${1#--}=$2"; shift 2 ;;
        *) fail "$1 is not an option; see --help" 2 ;;
    esac
done
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "this needs root; run it with sudo"
[ -z "$kiosk" ] || id -- "$kiosk" >/dev/null 2>&1 || fail "there is no user '$kiosk'; name the one whose desktop starts at boot"
[ -z "$wheels" ] || [ -n "$(find "$(realpath -m -- "$wheels")" -maxdepth 1 -name 'inkey-*.whl' 2>/dev/null)" ] ||
    fail "$wheels holds no inkey wheel; fill it with 'make wheels' on a machine like this one"
python=/usr/bin/python3  # not one under somebody's home, which the service may not read

install_packages() {
    local needed=(python3-venv libportaudio2 libsndfile1) missing=()
    [ -n "$wheels" ] || needed+=(gcc python3-dev portaudio19-dev)
    [ "$(dpkg --print-architecture)" != armhf ] || needed+=(libopenblas0-pthread)
    [ -z "$kiosk" ] || command -v chromium-browser >/dev/null || needed+=(chromium)
    for package in "${needed[@]}"; do
        dpkg-query -Wf '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ -z "$wheels" ] || fail "these Debian packages are missing: ${missing[*]}; install them once, with a network or from .deb files"
    { apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"; } ||
        fail "apt could not install ${missing[*]}; check the network"
}

install_inkey() {
    local from=() what="$here/..[mic]" pip=("$root/opt/inkey/bin/python" -m pip install -q --disable-pip-version-check)
    [ -z "$wheels" ] || { from=(--no-index --find-links "$wheels"); what="inkey[mic]"; }
    "$python" -m venv "$root/opt/inkey"
    # The second run replaces a copy that has the same version number.
    { "${pip[@]}" "${from[@]}" --upgrade "$what" && "${pip[@]}" "${from[@]}" --force-reinstall --no-deps "$what"; } ||
        fail "pip could not install inkey; see its message above, and docs/install.md for the systems that have a runtime"
    "$root/opt/inkey/bin/inkey" demo >/dev/null || fail "inkey is installed but cannot score; see docs/install.md"
    mkdir -p "$root/usr/local/bin"
    ln -sfn /opt/inkey/bin/inkey "$root/usr/local/bin/inkey"
    install -D -m 644 "$here/inkey.service" "$root/etc/systemd/system/inkey.service"
    [ -e "$root/etc/inkey.toml" ] || install -m 644 "$here/inkey.toml" "$root/etc/inkey.toml"
}

install_kiosk() {
    install -m 755 "$here/kiosk.py" "$root/usr/local/bin/inkey-kiosk"
    local folder as_user=(runuser -u "$kiosk" --)
    folder=$root$(getent passwd "$kiosk" | cut -d: -f6)/.config/autostart
    [ -z "$root" ] || as_user=()
    "${as_user[@]}" mkdir -p "$folder"
    printf '[Desktop Entry]\nType=Application\nName=inkey\nExec=/usr/local/bin/inkey-kiosk\n' |
        "${as_user[@]}" tee "$folder/inkey.desktop" >/dev/null
}

start_service() {
    id inkey >/dev/null 2>&1 || useradd --system --home-dir /var/lib/inkey --groups audio --shell /usr/sbin/nologin inkey
    install -d -m 700 -o inkey -g inkey /var/lib/inkey
    systemctl enable inkey.service
    if [ -d /run/systemd/system ]; then
        systemctl daemon-reload
        systemctl restart inkey.service || fail "the service did not start; 'journalctl -u inkey' says why"
    else
        echo "systemd is not running, so inkey will start at the next boot."
    fi
}

[ -n "$root" ] || install_packages
install_inkey
[ -z "$kiosk" ] || install_kiosk
[ -n "$root" ] || start_service
echo "Installed. Settings are in $root/etc/inkey.toml; the screen is at http://localhost:8080/ unless they say otherwise."
