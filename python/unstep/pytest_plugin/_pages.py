"""`--unstep-pages`: a page beside each trace, and an index of them."""

import html
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from unstep import _native

INDEX = "index.html"
_MARK = '<meta name="generator" content="unstep">'
_HEAD = f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
{_MARK}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width">
<title>Failed tests</title>
<style>
  :root {{ color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }}
  body {{ max-width: 64rem; margin: 2rem auto; padding: 0 1rem }}
  ul {{ list-style: none; padding: 0 }}
  li {{ padding: .75rem 0; border-top: 1px solid #8884; overflow-wrap: anywhere }}
  a {{ font-weight: 600 }}
  pre {{ margin: .25rem 0 0; font-size: 13px; white-space: pre-wrap; opacity: .8 }}
</style>
<h1>Failed tests</h1>
<p>Each link opens the recorded run at its failure.</p>
"""


def write(folder: Path, traces: Iterable[Path]) -> Path:
    """Return the index. Its words come from the traces, in which secrets are masked."""
    items = "".join(map(_write_page, traces))
    index = folder / INDEX
    if index.exists() and _MARK.encode() not in index.read_bytes():
        raise FileExistsError(f"{index} is not unstep's, so it was left as it is")
    index.write_text(f"{_HEAD}<ul>\n{items}</ul>\n", encoding="utf-8", errors="backslashreplace")
    return index


def _write_page(trace: Path) -> str:
    """Return the page's item for the index."""
    page = trace.with_name("index-page.html" if trace.stem == "index" else f"{trace.stem}.html")
    test, outcome = _native.test_and_outcome(trace)
    title = html.escape(test or trace.stem)
    # If it fails, it says why on standard error.
    if _native.main(["view", str(trace), "-o", str(page)]) == 0:
        title = f'<a href="./{quote(page.name, errors="surrogateescape")}">{title}</a>'
    else:
        outcome += f"\nIt has no page. Its trace is {trace.name}."
    return f"<li>{title}<pre>{html.escape(outcome)}</pre></li>\n"
