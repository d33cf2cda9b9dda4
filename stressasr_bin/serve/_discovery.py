"""Announcing the Wyoming server by mDNS, so that Home Assistant finds it."""

import contextlib
import importlib.util
import ipaddress
import socket
from collections.abc import AsyncIterator
from typing import Any

from stressasr_bin.errors import InputError

_KIND = "_wyoming._tcp.local."


def _addresses(bound: str) -> list[str]:
    if not ipaddress.ip_address(bound).is_unspecified:
        return [bound]
    import ifaddr  # which comes with zeroconf

    return [one.ip for adapter in ifaddr.get_adapters() for one in adapter.ips if isinstance(one.ip, str)]


@contextlib.asynccontextmanager
async def announced(place: Any) -> AsyncIterator[None]:
    """`place` is the address of the server's socket."""
    if not isinstance(place, tuple) or ipaddress.ip_address(place[0]).is_loopback:
        raise InputError("--zeroconf needs a --uri that other machines can reach, such as tcp://0.0.0.0:10300")
    if not importlib.util.find_spec("zeroconf"):
        raise InputError(
            "--zeroconf needs the package zeroconf: run `pip install zeroconf`, or utils/setup.sh zeroconf"
        )
    from zeroconf.asyncio import AsyncServiceInfo, AsyncZeroconf

    name = f"stressasr-{socket.gethostname().partition('.')[0][:40]}-{place[1]}"
    if not (addresses := [one for one in _addresses(place[0]) if not ipaddress.ip_address(one).is_loopback]):
        raise InputError("--zeroconf: this machine is on no network")
    service = AsyncServiceInfo(_KIND, f"{name}.{_KIND}", port=place[1], parsed_addresses=addresses)
    async with AsyncZeroconf() as zeroconf:  # which withdraws the service as it closes
        await zeroconf.async_register_service(service, allow_name_change=True)
        yield
