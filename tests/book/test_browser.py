"""The built book, in Chromium. Set CHROMIUM if the browser is not on the PATH."""

import functools
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from offing import paths
from offing.chapters import chapter_names, read_notebook

pytestmark = pytest.mark.book

HTML = Path(os.environ.get("OFFING_BOOK", paths.ROOT / "_build")) / "html"
PAGES = re.findall(r"(?:root|file): (\S+)", (paths.ROOT / "_toc.yml").read_text())
DESKTOP = {"width": 1400, "height": 900}
PHONE = {"width": 375, "height": 740}

# What sticks out past the right edge without being inside something that scrolls.
OVERFLOWING = """() => [...document.querySelectorAll('article *')].filter(element => {
    if (!element.checkVisibility() || element.closest('mjx-assistive-mml')) return false;
    if (element.getBoundingClientRect().right <= innerWidth + 1) return false;
    for (let up = element.parentElement; up.tagName !== 'ARTICLE'; up = up.parentElement)
        if (/auto|scroll/.test(getComputedStyle(up).overflowX)) return false;
    return true;
}).map(element => element.outerHTML.slice(0, 120))"""
TOO_WIDE = "all => all.filter(m => m.scrollWidth > m.clientWidth + 4).map(m => m.textContent)"
PROSE = """() => {
    const copy = document.querySelector('article').cloneNode(true);
    copy.querySelectorAll('pre, code, mjx-container').forEach(element => element.remove());
    return copy.textContent;
}"""


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    assert HTML.is_dir(), "run 'make book' first"
    handler = functools.partial(Handler, directory=HTML)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def tab(browser, site):
    """A tab that fails its test on any outside request, which it blocks, or any missing file."""
    faults = []

    def block(route):
        faults.append(route.request.url)
        route.abort()

    page = browser.new_page(viewport=DESKTOP, base_url=site)
    page.route(re.compile(rf"^(?!{re.escape(site)}/)"), block)
    page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
    yield page
    page.close()
    assert not faults


def visit(tab, name):
    tab.goto(f"/{name}.html")
    tab.evaluate("() => window.MathJax?.startup?.promise")


@functools.cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_and_fits_a_phone(tab, site, name):
    visit(tab, name)
    for link in set(tab.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith(site):
            address = urlsplit(link)
            target = HTML / unquote(address.path).lstrip("/")
            assert target.is_file(), link
            assert not address.fragment or unquote(address.fragment) in anchors(target), link
    images = tab.eval_on_selector_all("article img", "all => all.map(i => [i.naturalWidth, i.alt])")
    assert all(width > 0 and len(alt) > 30 for width, alt in images)
    assert tab.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert not re.findall(r"\$|\\\(|\*\*|`|\bnan\b|filled in as|\{\w+\}", tab.evaluate(PROSE))
    assert tab.eval_on_selector_all("article div.math", TOO_WIDE) == []
    tab.set_viewport_size(PHONE)
    tab.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    assert tab.evaluate(OVERFLOWING) == []
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("name", chapter_names())
def test_a_chapter_has_its_ledger_maths_solutions_and_notebook(tab, name):
    visit(tab, f"notebooks/{name}")
    assert tab.locator(".offing-ledger tbody tr").count() > 0
    assert tab.locator("mjx-container[display=true]").count() > 0
    assert tab.locator("article .output, article pre.output").count() == 0, "a stray print"
    expect(tab.locator(".offing-solution")).to_have_count(3)
    solution = tab.locator(".offing-solution").first
    expect(solution.get_by_text("passes the check")).to_be_hidden()
    solution.locator("> summary").click()
    expect(solution.get_by_text("passes the check")).to_be_visible()
    download = tab.locator("a.btn-download-source-button").first.get_attribute("href")
    first, *offered = nbformat.read(HTML / "notebooks" / download, as_version=4).cells
    assert "%pip install" in first.source
    assert offered == read_notebook(name).cells[1:]
    launching = tab.locator("a[href*='mybinder.org'], a[href*='colab.research']").count()
    assert bool(launching) == (HTML / "launch").is_dir() != any(HTML.glob("*.whl"))


@pytest.mark.parametrize("name", chapter_names())
def test_the_answer_and_core_result_are_on_the_first_screen_and_no_code_is_clipped(tab, name):
    visit(tab, f"notebooks/{name}")
    expect(tab.get_by_text("In short.")).to_be_in_viewport(ratio=1)
    core = tab.locator(".offing-figure img, .offing-table table").first
    expect(core).to_be_in_viewport(ratio=0.95)
    expect(tab.get_by_text("Recorded on measured data").first).to_be_attached()
    tab.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    assert tab.eval_on_selector_all("article pre", TOO_WIDE) == []
    tab.set_viewport_size(PHONE)
    visit(tab, f"notebooks/{name}")
    shown = tab.eval_on_selector_all("article img", "all => all.map(image => image.currentSrc)")
    assert all(address.endswith(".phone.png") for address in shown)


@pytest.mark.parametrize("name", chapter_names())
def test_the_slider_moves_by_keyboard_from_a_file_and_agrees_with_a_run(browser, name, tmp_path):
    address = (HTML / "notebooks" / f"{name}.html").absolute().as_uri()
    tab = browser.new_page(viewport=PHONE, color_scheme="dark")
    outside = []
    tab.route(
        re.compile("^https?:"), lambda route: (outside.append(route.request.url), route.abort())
    )
    tab.goto(address)
    explorer = tab.locator(".offing-explorer")
    expect(explorer.locator("figure")).to_be_hidden(timeout=60_000)
    grid = json.loads(explorer.locator("script").text_content())
    slider = explorer.get_by_role("slider", name=grid["label"])
    pictures = set()
    slider.press("Home")
    for text in grid["texts"]:
        expect(explorer.locator(".offing-headline")).to_have_text(text)
        pictures.add(explorer.locator("canvas").first.screenshot())
        slider.press("ArrowRight")
    assert len(pictures) > 2
    assert len(set(grid["texts"])) > 2
    assert not outside
    tab.close()

    still = browser.new_page(java_script_enabled=False)
    still.goto(address)
    expect(still.locator(".offing-explorer img")).to_be_visible()
    still.close()

    built = json.loads((HTML / "results" / name / "provenance.json").read_text(encoding="utf-8"))
    at = 1 if grid["start"] != 1 else 2
    given = {key: built["parameters"][key] for key in ("data", "full")}
    given |= {grid["parameter"]: grid["settings"][at], "studies": False}
    flags = [word for key, value in given.items() for word in ("-p", key, str(value))]
    subprocess.run(
        [sys.executable, "-m", "offing", "run", name, *flags, "--out", tmp_path], check=True
    )
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary[grid["key"]] == pytest.approx(grid["values"][at], rel=1e-6)


def test_search_finds_a_term_of_a_chapter(tab):
    tab.goto("/search.html?q=Schoenfeld")
    expect(tab.locator("#search-results a[href*='notebooks/bearing_demand']").first).to_be_visible()


def test_the_menu_opens_on_a_phone_and_folds_away_on_a_projector(tab):
    tab.set_viewport_size(PHONE)
    tab.goto("/index.html")
    tab.wait_for_url("**/book/index.html")
    link = tab.locator(".bd-docs-nav a[href='glossary.html']")
    expect(link).not_to_be_in_viewport()
    tab.locator(".primary-toggle:visible").first.click()
    link.click()
    tab.wait_for_url("**/glossary.html")
    tab.set_viewport_size(DESKTOP)
    link = tab.locator(".bd-docs-nav a[href='ledger.html']")
    expect(link).to_be_in_viewport()
    tab.locator(".primary-toggle:visible").first.click()
    expect(link).not_to_be_in_viewport()


def test_figures_keep_their_own_white_ground_in_the_dark_theme(tab):
    tab.emulate_media(color_scheme="dark")
    visit(tab, "book/index")
    assert tab.evaluate("document.documentElement.dataset.theme") == "dark"
    corners = tab.eval_on_selector_all(
        "article img",
        """all => all.map(image => {
            const canvas = new OffscreenCanvas(1, 1).getContext('2d');
            canvas.drawImage(image, 0, 0);
            return [...canvas.getImageData(0, 0, 1, 1).data];
        })""",
    )
    assert corners == [[255, 255, 255, 255]] * 5
