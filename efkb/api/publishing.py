"""The site and exports."""

import time
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from efkb.api.base import Base, PathArgument

if TYPE_CHECKING:
    from efkb.publish.export import ExportResult

DEFAULT_PORT = 8001


class Publishing(Base):
    def serve(self, port: int = DEFAULT_PORT, *, include_private: bool = False, base_url: str = "/") -> None:
        """Serve the read-only site on 127.0.0.1 until interrupted, and print its address."""
        from efkb.publish.signals import stopping_cleanly

        site = self.serving(port, include_private=include_private, base_url=base_url)
        with stopping_cleanly(), suppress(KeyboardInterrupt), site as address:
            print(f"Serving at {address} (Ctrl-C stops it)", flush=True)
            while True:
                time.sleep(60)

    def serving(
        self, port: int = 0, *, include_private: bool = False, base_url: str = "/"
    ) -> AbstractContextManager[str]:
        """Serve in the background: `with kb.serving() as address: ...`. Port 0 takes a free one."""
        from efkb.publish.serve import serving

        return serving(self.path, port, include_private=include_private, base_url=base_url)

    def export(self, folder: PathArgument, *, include_private: bool = False) -> "ExportResult":
        """Write a data package, Parquet, a workbook, the SQLite snapshot and static pages into `folder`."""
        from efkb.publish.export import export

        return export(self.path, Path(folder).expanduser(), include_private=include_private)
