"""Who may do what. Anyone who can reach the box may watch; on a network, changing anything takes the token."""

import fcntl
import hmac
import ipaddress
import re
import secrets
import socket
import struct
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from inkey.errors import InkeyError
from inkey.web.address import EVERYWHERE, Address, is_loopback
from inkey.web.messages import Environment

_GET_INTERFACE_ADDRESS = 0x8915  # SIOCGIFADDR
_PROXY_HEADERS = ("HTTP_FORWARDED", "HTTP_X_FORWARDED_FOR", "HTTP_X_REAL_IP")


def _network_host() -> str:
    """Looked up each time: the network may come up after the box does."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                answer = fcntl.ioctl(probe, _GET_INTERFACE_ADDRESS, struct.pack("256s", name.encode()))
                if not is_loopback(host := socket.inet_ntoa(answer[20:24])):
                    return host
    return f"{socket.gethostname()}.local"


def _host_name(request: Environment) -> str:
    try:
        return urlsplit("//" + request.get("HTTP_HOST", "")).hostname or ""
    except ValueError:
        return ""


class Access:
    def __init__(self, address: Address, token: str | None = None, host_name: str | None = None) -> None:
        if token is not None and not re.fullmatch(r"[A-Za-z0-9_-]{16,200}", token):
            raise InkeyError("the token is too weak or has odd characters; use 16 or more letters, digits, - and _")
        self._address = address
        self.token = token or (None if is_loopback(address.host) else secrets.token_urlsafe(16))
        own = socket.gethostname().lower()
        self._names = {"localhost", own, f"{own}.local", address.host.lower(), (host_name or own).lower()}

    @property
    def local_url(self) -> str:
        return f"http://{self._address.from_this_machine()}/"

    def pairing_url(self) -> str:
        """The token is in the fragment, which a browser sends to nobody."""
        host = _network_host() if self._address.host in EVERYWHERE else self._address.host
        return f"http://{Address(host, self._address.port)}/#token={self.token}"

    def qr(self) -> Any:
        import segno

        return segno.make(self.pairing_url(), micro=False)

    def knows_host(self, request: Environment) -> bool:
        """A stranger's domain that has been pointed at the box still carries the stranger's name."""
        try:
            ipaddress.ip_address(_host_name(request))
        except ValueError:
            return _host_name(request) in self._names
        return True

    def same_origin(self, request: Environment) -> bool:
        """A proxy may rewrite Host, but no other site's page can send the token."""
        host = request.get("HTTP_HOST")
        return request.get("HTTP_ORIGIN") in (None, f"http://{host}", f"https://{host}") or (
            bool(self.token) and self.may_change(request)
        )

    def is_own_screen(self, request: Environment) -> bool:
        peer, host = request["REMOTE_ADDR"], _host_name(request)
        direct = not any(header in request for header in _PROXY_HEADERS)
        return direct and ((is_loopback(peer) and is_loopback(host)) or peer == host == self._address.host)

    def may_change(self, request: Environment) -> bool:
        given = request.get("HTTP_AUTHORIZATION", "").encode("latin-1")
        return not self.token or hmac.compare_digest(given, f"Bearer {self.token}".encode())

    def ticket(self, take: int) -> str:
        """Opens one take's report, and nothing else."""
        return hmac.new((self.token or "").encode(), f"report {take}".encode(), "sha256").hexdigest()[:32]

    def honours(self, take: int, ticket: str) -> bool:
        return hmac.compare_digest(ticket.encode(errors="replace"), self.ticket(take).encode())
