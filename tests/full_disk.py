"""Makes files unable to grow, as a full disk does."""

from contextlib import contextmanager

import pytest

resource = pytest.importorskip("resource")


@contextmanager
def full_disk(limit=1, pid=0):
    """No file can be written past `limit` bytes, by this process or the one with that id."""
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (limit, before[1]))
    try:
        yield
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, before)


if not hasattr(resource, "prlimit"):
    pytest.skip("only Linux can limit a running process", allow_module_level=True)
