"""How large an input may be. Anything larger is refused before it is read."""

import stat
from pathlib import Path

from equigrid.errors import InputError

MAX_FILE_MB = 100
MAX_UNPACKED_MB = 500
MAX_CELLS = 20_000_000


def require_small(path: Path, limit_mb: int = MAX_FILE_MB) -> None:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("is not a file. Check the path.")
        path.open("rb").close()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot be read ({reason}). Check the path, which starts from {Path.cwd()}.") from None
    require_within(status.st_size, limit_mb)


def require_within(size: int, limit_mb: int) -> None:
    if size > limit_mb * 1e6:
        raise InputError(f"has {size / 1e6:,.0f} MB, and the limit is {limit_mb} MB. Cut out the part that you need.")


def require_few(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"holds {cells:,} values, and the limit is {MAX_CELLS:,}. Choose a part with `where`, or cut it out."
        )
