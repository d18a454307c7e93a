#!/bin/bash
# Unpack Debian's arm64 Python, and inkey's dependencies for it, into the folder $1. Nothing is installed.
set -euo pipefail
root=$(realpath -m "$1")
python=$2

mkdir -p "$root"/apt/{lists,archives}/partial
touch "$root/apt/status"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
     -o Dir::State="$root/apt" -o Dir::State::status="$root/apt/status" -o Dir::Cache="$root/apt" -o Debug::NoLocking=1)
"${apt[@]}" update
"${apt[@]}" install --download-only --no-install-recommends -y python3.11 libstdc++6
for package in "$root"/apt/archives/*.deb; do dpkg -x "$package" "$root"; done

# LiteRT's aarch64 wheel crashes under Debian 12's qemu, so this uses the older runtime.
"$python" -m pip install -q --target "$root/packages" --only-binary :all: --python-version 3.11 \
    --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 --platform manylinux_2_31_aarch64 \
    --platform manylinux_2_34_aarch64 tflite-runtime 'numpy<2' soundfile soxr
