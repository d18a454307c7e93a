"""Where the screen is served."""

import ipaddress
import re
from dataclasses import dataclass

from inkey.errors import InkeyError

DEFAULT_PORT = 8080
EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # and the loopback address that each includes
_ADDRESS = re.compile(r"(?:(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9.-]*)):)?([0-9]{1,5})")


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        if not (parts := _ADDRESS.fullmatch(text)) or int(parts[3]) > 65535:
            raise InkeyError(f"{text!r} is not an address; write a port such as 8080, or 0.0.0.0:8080 for the network")
        return cls(parts[1] or parts[2] or "127.0.0.1", int(parts[3]))

    def from_this_machine(self) -> "Address":
        return Address(EVERYWHERE.get(self.host, self.host), self.port)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
