"""WSGI middleware that checks a request's host name, and handles the path under which a proxy shows the page."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any
from urllib.parse import unquote, urlsplit

Wsgi = Callable[[dict[str, Any], Callable[..., Any]], Iterable[bytes]]


def host_name(host: str) -> str:
    """The host's name in lower case, without scheme, port and brackets. It is "" for text that names no host."""
    host = host.strip()
    try:
        bare_ipv6 = host.count(":") > 1 and "[" not in host and "/" not in host
        address = f"//[{host}]" if bare_ipv6 else host if "//" in host else f"//{host}"
        return (urlsplit(address).hostname or "").rstrip(".")
    except ValueError:
        return ""


def _is_allowed(name: str, hosts: Sequence[str]) -> bool:
    """A host that starts with a dot stands for all names under it."""
    return any(name == host or (host.startswith(".") and f".{name}".endswith(host)) for host in hosts)


def with_host_and_prefix(application: Wsgi, hosts: Sequence[str] | None, prefix: str) -> Wsgi:
    """Wrap the application so that it answers only to the given hosts, with or without the prefix.

    Args:
        hosts: the only names that a request may address, so that another site's name cannot be pointed at the server.
            None allows all.
        prefix: such as "/user/ada/proxy/8050/". A proxy may pass it on or take it off.
    """
    names = None if hosts is None else [name for host in hosts if (name := host_name(host))]
    # WSGI gives the path decoded, and its bytes as Latin-1.
    mount = unquote(prefix, "latin-1").rstrip("/")

    def serve(environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if names is not None and not _is_allowed(host_name(environ.get("HTTP_HOST", "localhost")), names):
            start_response("400 Bad Request", [("Content-Type", "text/plain")])
            return [b"Frugal does not answer to this host name. If it is yours, start it with --allow-host NAME."]
        if mount and path == mount:
            start_response("308 Permanent Redirect", [("Location", prefix)])
            return []
        if mount and path.startswith(f"{mount}/"):
            environ = environ | {"PATH_INFO": path.removeprefix(mount)}
        return application(environ, start_response)

    return serve
