"""Where the server may listen."""

from ipaddress import ip_address

from quakeslope_solvers.errors import ProblemError, shown


def loopback_address(address: str) -> tuple[str, int]:
    """Split HOST:PORT, and refuse any host that another machine could reach."""
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and len(port) <= 5 and int(port) <= 65535):
        raise ProblemError(
            "address",
            f"{shown(address)} is not HOST:PORT. Give one like 127.0.0.1:50051; port 0 picks a free one.",
        )
    try:
        # gRPC would bind both of localhost's addresses, and say nothing if only one of them were free.
        ip = ip_address("127.0.0.1" if host.lower() == "localhost" else host.strip("[]"))
    except ValueError:
        ip = None
    if ip is None or not ip.is_loopback:
        raise ProblemError(
            "address",
            f"{shown(host)} is not a loopback address, and the server has no authentication. Give 127.0.0.1 or [::1].",
        )
    return (f"[{ip}]" if ip.version == 6 else str(ip)), int(port)
