"""Making Datasette's own links right under a `base_url`.

Datasette 0.65 puts the base in front of the requested path, and so doubles it unless a proxy has removed it. Some of
its redirects, in turn, leave the base out.
"""

from typing import Any

from datasette.utils import path_with_replaced_args

from efkb.datasette_config.guards import App, Message, Send


def under(base_url: str, app: App) -> App:
    base = base_url.rstrip("/")
    if not base:
        return app

    async def wrapped(scope: Message, receive: Any, send: Send) -> None:
        async def send_within(message: Message) -> None:
            if "headers" in message:
                headers = [(name, _within(base.encode(), name, value)) for name, value in message["headers"]]
                message = message | {"headers": headers}
            await send(message)

        if scope["type"] == "http" and f"{scope['path']}/".startswith(f"{base}/"):
            raw_path = (scope.get("raw_path") or b"").removeprefix(base.encode())
            scope = scope | {"path": scope["path"].removeprefix(base) or "/", "raw_path": raw_path}
        await app(scope, receive, send_within)

    return wrapped


def template_helpers(datasette: Any) -> dict[str, Any]:
    """The link to the rest of a long facet is made by this helper, without the base."""
    return {"path_with_replaced_args": lambda *given: datasette.urls.path(path_with_replaced_args(*given))}


def _within(base: bytes, header: bytes, value: bytes) -> bytes:
    is_outside = header.lower() == b"location" and value.startswith(b"/") and not value.startswith(base + b"/")
    return base + value if is_outside else value
