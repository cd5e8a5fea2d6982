"""A practice has no passwords, so only this computer may reach its server."""

from collections.abc import Sequence

from roboadvisor._support.errors import InputError

LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")


def require_local(
    address: str | None, hosts: Sequence[str], checks_origins: bool, origins: Sequence[str]
) -> None:
    """Refuses a server's settings that would let another computer, or a web site, read clients."""
    if address not in LOCAL_HOSTS:
        fault = f"listens on {address or 'every address'} (server.address)"
    elif not hosts or not {host.strip("[]") for host in hosts} <= set(LOCAL_HOSTS):
        fault = "answers to host names that are not this computer's (server.allowedHosts)"
    elif origins or not checks_origins:
        fault = "lets other web sites connect (server.enableCORS, server.corsAllowedOrigins)"
    else:
        return
    raise InputError(
        f"The practice was not opened. It has no passwords, and this server {fault}. Start it with "
        "“roboadvisor dashboard --practice” and without that setting, or unset "
        "ROBOADVISOR_PRACTICE."
    )
