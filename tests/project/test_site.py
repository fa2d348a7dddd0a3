import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.needs("Rscript")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, ROOT / "tools/site/build.py", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder


def test_every_page_of_the_manual_is_on_the_site(site):
    pages = [page.relative_to(ROOT) for page in (ROOT / "docs").rglob("*.md")]
    assert [page for page in pages if not (site / page).with_suffix(".html").exists()] == []


def test_every_link_and_picture_leads_somewhere(site):
    dead = []
    for page in site.rglob("*.html"):
        for link in set(re.findall(r'(?:href|src)="(?!\w+:)([^"?]+)', page.read_text("utf-8"))):
            file, anchor = urldefrag(unquote(link))
            target = page.parent / file if file else page
            if not target.exists() or (
                anchor and f'id="{anchor}"' not in target.read_text("utf-8")
            ):
                dead.append((page.name, link))
    assert dead == []


def test_the_site_loads_nothing_from_elsewhere(site):
    remote = re.compile(r'<(?:script|link|img)[^>]+(?:src|href)="(?:https?:)?//')
    assert [page for page in site.rglob("*.html") if remote.search(page.read_text("utf-8"))] == []


def test_the_search_covers_the_manual_and_the_references(site):
    index = (site / "searchindex.js").read_text("utf-8")
    for page in ("docs/knox", "reference/python/stcluster_r.knox_test", "reference/r/knox_test"):
        assert f'"{page}"' in index
