#!/opt/inkey/bin/python
"""Show the box's screen in a full-screen browser, once the scorer serves it."""

import os
import shutil
import socket
import sys
import time
from pathlib import Path

from inkey.box.config import read_config
from inkey.errors import InkeyError
from inkey.web.address import DEFAULT_PORT, Address


def main() -> None:
    try:
        address = Address.parse(str(read_config(None).get("web", DEFAULT_PORT))).from_this_machine()
    except InkeyError as error:
        sys.exit(f"inkey-kiosk: {error}")
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("inkey-kiosk: Chromium is not installed; run 'sudo apt install chromium'")
    while True:
        try:
            socket.create_connection((address.host, address.port), 2).close()
            break
        except OSError:
            time.sleep(1)
    flags = ("--kiosk", "--incognito", "--noerrdialogs", "--no-first-run", "--password-store=basic")
    # PiKaraoke opens the default profile. Whichever came second would be handed to the first, and lose its flags.
    profile = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "inkey-kiosk"
    os.execv(
        browser,
        [browser, *flags, f"--user-data-dir={profile}", "--disable-background-networking", f"http://{address}/"],
    )


if __name__ == "__main__":
    main()
