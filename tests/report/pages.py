"""Reading a page: as text without a browser, or in one, with the file alone in a folder."""

import base64
import gzip
import html
import io
import json
import re
import shutil
from unittest.mock import patch

import pandas as pd
from pypdf import PdfReader

from pemix.report.analysis import write_report
from pemix.report.page import Page


def unfiled(outdir):
    """Write a report without its figures' files, which take the most time, and return its path."""
    with patch.object(Page, "_save"):
        return write_report(outdir)


def text(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def words(page):
    """What a reader sees before opening a view."""
    return text(page.read_text("utf-8").partition("<main>")[2].partition("</main>")[0])


def stored(page):
    items = re.search(r'id="stored">(.*?)</script>', page.read_text("utf-8"))[1]
    return {key: gzip.decompress(base64.b64decode(own)) for key, own in json.loads(items).items()}


def views(page):
    """The text of each view, by its heading."""
    found = [own.decode() for key, own in stored(page).items() if re.fullmatch(r"[a-z]+_\d+", key)]
    return {text(re.search("<h1>(.*?)</h1>", own)[1]): text(own) for own in found}


class Reader:
    """``complaints`` collects errors, dialogs and any request for another file."""

    def __init__(self, tab, folder):
        self.tab, self.page, self.complaints = tab, folder / "alone.html", []
        for event in ("console", "pageerror", "dialog"):
            tab.on(event, lambda complaint: self.complaints.append(complaint))
        own = (self.page.as_uri(), "data:", "blob:", "about:")
        tab.on("request", lambda r: r.url.startswith(own) or self.complaints.append(r.url))

    def open(self, page):
        shutil.copy(page, self.page)
        self.tab.goto("about:blank")
        self.tab.goto(self.page.as_uri())
        self.wait()

    def wait(self):
        self.tab.wait_for_function(
            "() => document.body.dataset.shown === location.hash.slice(1).split('/')[0]"
        )

    def follow(self, name):
        self.tab.get_by_role("link", name=name, exact=True).first.click()
        self.wait()

    def back(self):
        self.follow("← Back to the overview")

    def table(self, title):
        caption = self.tab.get_by_text(f"{title}.", exact=True)
        return self.tab.locator("figure.table:visible", has=caption)

    def rows(self, title):
        """The rows of a table that are shown, by its headings."""
        headings, *rows = self.table(title).evaluate(
            "own => [...own.querySelectorAll('tr:not([hidden])')]"
            ".map(row => [...row.cells].map(cell => cell.textContent))"
        )
        return pd.DataFrame(rows, columns=headings)

    def plot(self, title):
        picture = self.tab.get_by_role("img", name=title, exact=True)
        return self.tab.locator("figure.plot:visible", has=picture)

    def download(self, within, button):
        with self.tab.expect_download() as started:
            within.get_by_role("button", name=button, exact=True).click()
        return started.value.path()

    def fits(self):
        return self.tab.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def printed(self):
        return [page.extract_text() for page in PdfReader(io.BytesIO(self.tab.pdf())).pages]
