"""Where schemas/, scenarios/ and fixtures/ are: inside a wheel, or beside a checkout's package."""

from pathlib import Path


def data_folder(name: str) -> Path:
    package = Path(__file__).parent.parent
    packaged = package / "_data" / name
    return packaged if packaged.is_dir() else package.parent / name
