"""Build the book, or only the pages named, with warnings as errors."""

import argparse
import hashlib
import logging
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import yaml
from bandits_book.binder import repository
from bandits_book.execution import fingerprint, stamps_that_serve
from jupyter_book.sphinx import build_sphinx
from sphinx.util.logging import getLogger

ROOT = Path(__file__).resolve().parents[2]
BIBLIOGRAPHY = "book/reference/bibliography"
SHARED = ["_config.yml", "book/_static", "book/references.bib", f"{BIBLIOGRAPHY}.md"]
UNRESOLVED = re.compile(
    r"unknown document|Unknown source document|undefined label|equation not found"
    r"|reference target not found|label '.*' not found"
)
#: The modules that resolve links, and so warn of those that lead nowhere.
RESOLVERS = [
    "myst_parser.sphinx_ext.myst_refs",
    "sphinx.domains.std",
    "sphinx.transforms.post_transforms",
    "sphinx_proof.domain",
]


def build(source: Path, out: Path) -> int:
    """Build the book in `source` into `out`/html, and return an exit status."""
    # On a new machine matplotlib lists the fonts, and says so on stderr, which would fail a cell.
    import matplotlib.font_manager  # noqa: F401

    # Pages are run side by side. Threads within each would only compete for the same cores.
    cores = os.cpu_count() or 1
    jobs = min(cores, 4) if source == ROOT else 1
    os.environ.setdefault("NUMBA_NUM_THREADS", str(cores // jobs))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Left to itself, Linux's allocator hands freed arrays back, and then waits to get them again.
    os.environ.setdefault("MALLOC_TOP_PAD_", str(2**28))
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    status = build_sphinx(
        source,
        out / "html",
        noconfig=True,
        path_config=source / "_config.yml",
        confoverrides={
            "external_toc_path": (source / "_toc.yml").as_posix(),
            "latex_individualpages": False,
        },
        warningiserror=True,
        keep_going=True,
        quiet=True,
        force_all=True,  # of writing only, so that every broken link is reported every time
        jobs=jobs,
    )
    return int(status != 0)


def state_of_sources() -> str:
    """A hash of all that the site is made from."""
    sources = [ROOT / "_config.yml", ROOT / "_toc.yml"]
    sources += [p for p in (ROOT / "book").rglob("*") if p.is_file() and p.suffix != ".pyc"]
    sources = [p for p in sources if not p.is_relative_to(ROOT / "book/course")]
    digest = hashlib.sha256(f"{fingerprint(ROOT)} {repository(ROOT)}".encode())
    for path in sorted(sources):
        digest.update(bytes(path) + b"\0" + path.read_bytes())
    return digest.hexdigest()


def build_if_changed(out: Path) -> int:
    """The whole book, unless the last build passed, is whole, and had the same sources."""
    site, stamps = out / "html", stamps_that_serve(state_of_sources())
    record = site / ".stamps/site"
    stamp, *files = record.read_text("utf-8").split("\n") if record.exists() else [""]
    if stamp in stamps and all((site / name).exists() for name in files):
        print("Nothing has changed since the last build.")
        return 0
    record.unlink(missing_ok=True)
    status = build(ROOT, out)
    if status == 0:
        files = [path.relative_to(site).as_posix() for path in site.rglob("*")]
        record.write_text("\n".join([stamps[0], *files]), "utf-8")
    return status


def stage(pages: list[Path], source: Path) -> list[str]:
    """Make in `source` a book of these pages and the bibliography; return the pages' names."""
    shutil.rmtree(source, ignore_errors=True)
    links = {Path(name): ROOT / name for name in SHARED}
    names = []
    for page in pages:
        inside = page.is_relative_to(ROOT / "book")
        name = page.relative_to(ROOT) if inside else Path("book", page.name)
        links[name] = page
        names.append(name.with_suffix("").as_posix())
    for name, target in links.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        if target.is_dir():
            shutil.copytree(target, source / name)
        else:
            shutil.copy2(target, source / name)
    chapters = [{"file": name} for name in names if name != BIBLIOGRAPHY]
    toc: dict[str, object] = {"format": "jb-book", "root": BIBLIOGRAPHY}
    if chapters:
        toc["parts"] = [{"caption": "Draft", "numbered": 1, "chapters": chapters}]
    (source / "_toc.yml").write_text(yaml.safe_dump(toc))
    return names


def forgive_missing_pages() -> None:
    """Turn warnings about links out of the pages being built into notes."""

    def is_fault(record: logging.LogRecord) -> bool:
        if UNRESOLVED.search(record.getMessage()):
            print(f"note: not in these pages: {record.getMessage()}")
            return False
        return True

    for module in RESOLVERS:
        getLogger(module).logger.addFilter(is_fault)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="default: the whole book")
    parser.add_argument("--out", type=Path, help="default: _build, or _build/draft for pages")
    parser.add_argument("--checks", action="store_true", help="run the hidden checks, as pages do")
    args = parser.parse_args()
    os.environ["BANDITS_CHECKS"] = "1" if args.checks or args.pages else "0"
    if not args.pages:
        return build_if_changed((args.out or ROOT / "_build").resolve())
    for page in args.pages:
        if not page.is_file():
            parser.error(f"there is no page {page}")
    out = (args.out or ROOT / "_build/draft").resolve()
    shutil.rmtree(out / ".doctrees", ignore_errors=True)
    names = stage([page.resolve() for page in args.pages], out / ".source")
    forgive_missing_pages()
    status = build(out / ".source", out)
    for name in names:
        print("FAILED:" if status else "Built:", out / "html" / f"{name}.html")
    return status


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as tables:
        os.environ["BANDITS_TABLES"] = tables  # so that no two chapters compute the same table
        sys.exit(main())
