"""The running package as a wheel, so that a handout installs with no checkout and no build tool."""

import base64
import hashlib
import io
import zipfile
from importlib import metadata
from pathlib import Path

from offing import paths

# Only the book's own files: a reader may keep private data elsewhere under data/.
_CONTENT = (
    "_*.yml",
    "book/**/*",
    "notebooks/*",
    "data/sources.csv",
    *(f"data/{name}/**/*" for name in ("bundled", "choices", "claims", "examples", "recorded")),
)


def wheel_name() -> str:
    """Return the wheel's file name."""
    return f"offing-{metadata.version('offing')}-py3-none-any.whl"


def build_wheel() -> bytes:
    """Return the wheel. The same files always give the same bytes."""
    package = metadata.distribution("offing")
    info = f"offing-{package.version}.dist-info"
    code = _read(paths.PACKAGE, ("**/*",))
    files = {f"offing/{name}": code[name] for name in code if not name.startswith("_content/")}
    files |= {f"offing/_content/{name}": item for name, item in _read(paths.ROOT, _CONTENT).items()}
    for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = (package.read_text(name) or "").encode()
    lines = [f'"{name}",sha256={_hash(item)},{len(item)}\n' for name, item in files.items()]
    files[f"{info}/RECORD"] = "".join([*lines, f"{info}/RECORD,,\n"]).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _read(root: Path, patterns: tuple[str, ...]) -> dict[str, bytes]:
    found = {path.relative_to(root) for pattern in patterns for path in root.glob(pattern)}
    return {
        path.as_posix(): (root / path).read_bytes()
        for path in sorted(found)
        if (root / path).is_file()
        and not any(part.startswith((".", "__pycache__")) for part in path.parts)
    }


def _hash(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
