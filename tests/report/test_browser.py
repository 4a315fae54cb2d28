"""The reports as a reader sees them: in Chromium, on a desk and on a phone."""

import os
from base64 import b64decode

import pytest

from tests.report.browser import CHROMIUM, Browser
from tests.report.results import TITLE, result

pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")

# Lay each figure out with the browser's own fonts, and list the labels that are cut off, tiny, or on top of another.
_FAULTS = """
[...document.images].flatMap(image => {
    if (!image.naturalWidth) return [`${image.alt} is not drawn`];
    const holder = document.body.appendChild(document.createElement("div"));
    const bytes = Uint8Array.from(atob(image.currentSrc.split(",")[1]), letter => letter.charCodeAt(0));
    holder.innerHTML = new TextDecoder().decode(bytes);
    const svg = holder.querySelector("svg");
    Object.assign(svg.style, {width: `${image.width}px`, height: `${image.height}px`});
    const frame = svg.getBoundingClientRect(), scale = frame.width / svg.viewBox.baseVal.width, faults = [];
    const labels = [...svg.querySelectorAll("text")].map(text => [text, text.getBoundingClientRect()]);
    const shared = (a, b) => Math.min(
        Math.min(a.right, b.right) - Math.max(a.left, b.left), Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top));
    const slanted = text => Math.abs(text.getCTM().a * text.getCTM().b) > 1e-3;
    labels.forEach(([text, box], index) => {
        const outside = Math.max(
            frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom);
        if (outside > 1) faults.push(`${text.textContent} is cut off`);
        if (scale * parseFloat(getComputedStyle(text).fontSize) < 8.5) faults.push(`${text.textContent} is tiny`);
        for (const [other, its] of labels.slice(0, index))
            if (shared(box, its) > 2 && !slanted(text) && !slanted(other))
                faults.push(`${text.textContent} is on ${other.textContent}`);
    });
    holder.remove();
    return faults.map(fault => `${image.alt}: ${fault}`);
})
"""
# Letters that no font has are all drawn as the same box.
_CHINESE_SHAPES = """
new Set([..."库岸边坡"].map(letter => {
    const pen = document.createElement("canvas").getContext("2d");
    pen.font = `40px ${getComputedStyle(document.querySelector("h1")).fontFamily}`;
    pen.fillText(letter, 0, 50);
    return pen.canvas.toDataURL();
})).size
"""


def test_reports_read_well_offline_on_wide_and_narrow_pages(tmp_path):
    with Browser(tmp_path / "profile") as browser:
        for name in ("surrogate", "hazard", "slices"):
            path = tmp_path / f"{name}.html"
            result(name).report(path)
            for width in (390, 1280):
                browser.open(path, width)
                sent = [e["params"]["request"]["url"] for e in browser.events if "request" in e.get("params", ())]
                assert [url for url in sent if not url.startswith("data:")] == [path.as_uri()]
                assert not [event for event in browser.events if event["method"] == "Log.entryAdded"]
                assert browser.evaluate("document.documentElement.scrollWidth") == width
                assert browser.evaluate("document.querySelector('.sentence').getBoundingClientRect().bottom") < 600
                assert browser.evaluate("document.images.length") >= 2
                assert browser.evaluate(_FAULTS) == []
        assert browser.evaluate("[document.querySelector('h1').textContent, document.scripts.length]") == [TITLE, 0]
        assert b64decode(browser.send("Page.printToPDF")["data"]).startswith(b"%PDF")
        if os.environ.get("CI"):  # which installs a Chinese font
            assert browser.evaluate(_CHINESE_SHAPES) == 4
