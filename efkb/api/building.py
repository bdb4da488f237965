"""Creating and upgrading the base."""

from typing import TYPE_CHECKING

from efkb.api.base import Base

if TYPE_CHECKING:
    from efkb.pipeline.build import BuildResult
    from efkb.pipeline.migrate import MigrateResult


class Building(Base):
    def build(self, *, check: bool = False) -> "BuildResult":
        """Create or update the base from the bundled studies. With `check`, only report whether it is up to date."""
        from efkb.pipeline.build import build, check_build

        return check_build(self.path) if check else build(self.path)

    def migrate(self) -> "MigrateResult":
        """Upgrade the file to the current format, keeping a backup beside it."""
        from efkb.pipeline.migrate import migrate

        return migrate(self.path)
