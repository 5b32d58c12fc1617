# SPDX-License-Identifier: GPL-2.0
"""The report in Chromium. With SCREENSHOTS=FOLDER, each test leaves a picture there."""
import os
import shutil

import pytest
from common import AFTER, ODD, by_name, hostile_snapshot, output, saved, unpacked, vm
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --window-size=1280,1000""".split()
# The pixels of each state's colour, in all canvases.
PIXELS = """
    const counts = {};
    for (const canvas of document.querySelectorAll("canvas")) {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      for (let i = 0; i < data.length; i += 4) {
        const colour = (1 << 24 | data[i] << 16 | data[i + 1] << 8 | data[i + 2]).toString(16);
        counts[colour.slice(1)] = (counts[colour.slice(1)] ?? 0) + 1;
      }
    }
    const style = getComputedStyle(document.body);
    return Object.fromEntries(["live", "free", "held", "quarantined"].map(
      name => [name, counts[style.getPropertyValue("--" + name).trim().slice(1)] ?? 0]));"""


@pytest.fixture(scope="module")
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


class Page:
    def __init__(self, driver, folder):
        self.driver, self.file, self.script = driver, folder / "report.html", driver.execute_script

    def open(self, snapshot):
        output("report", snapshot, "-o", self.file)
        self.driver.get(self.file.as_uri())

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".map(each => each.textContent)", selector)

    def choose(self, name):
        self.all("#caches tbody tr")[self.texts("#caches td:first-child").index(name)].click()

    def slots(self):
        self.all("#zoom option")[0].click()
        return self.script(PIXELS)


@pytest.fixture
def page(chromium, tmp_path, request):
    yield Page(chromium, tmp_path)
    if folder := os.environ.get("SCREENSHOTS"):
        chromium.save_screenshot(f"{folder}/{request.node.name}.png")
    assert [entry for entry in chromium.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert chromium.execute_script("return performance.getEntriesByType('resource')") == []


def test_every_slot_is_drawn_in_its_state(page):
    page.open(AFTER)
    for name, quarantined in (("tracked", 20), ("demo", 0)):
        figures = by_name(unpacked(AFTER)["caches"])[name]["figures"]
        page.choose(name)
        slots = page.slots()
        assert sum(slots.values()) == figures["total_objects"]
        assert (slots["live"], slots["held"], slots["quarantined"]) == \
            (figures["objects"], figures["cpu_objects"], quarantined)


def test_the_other_engines(page):
    page.open(AFTER)
    caches = by_name(unpacked(AFTER)["caches"])
    page.choose("arrays")
    assert page.slots()["live"] == 197 and "alien: 3 free objects" in page.texts("#cache")[0]
    page.choose("tenant")
    assert page.slots()["free"] == sum(len(slab["free"]) for slab in caches["slob-small"]["slabs"])
    page.all("#cache a")[0].click()
    WebDriverWait(page.driver, 60).until(lambda _: page.texts("#cache a") == ["lodger", "tenant"])


def test_slabs_are_placed_by_cpu_node_and_list(page):
    page.open(AFTER)
    demo = by_name(unpacked(AFTER)["caches"])["demo"]
    assert page.texts(".holder h3") == ["cpu 0", "cpu 1", "cpu 2", "node 0", "node 1"]
    partial = sum((slab["node"], slab["place"]) == (1, "partial") for slab in demo["slabs"])
    assert f"partial: {partial} slabs" in page.texts(".holder")[4]
    bars = page.texts(".histogram span:first-child")
    assert sum(int(count or 0) for count in bars) == demo["figures"]["slabs"]
    assert f"alloc_slab{demo['counters']['alloc_slab']}a new slab" in page.texts(".counters")[0]

    canvas = page.all(".holder canvas")[-1]
    webdriver.ActionChains(page.driver).move_to_element_with_offset(
        canvas, 3 - canvas.size["width"] // 2, 3 - canvas.size["height"] // 2).perform()
    slot, slab = page.all("#tip")[0].text.split("\n")
    assert slot.startswith("slot 0: ") and slab[5:17] in {each["id"] for each in demo["slabs"]}


def test_sorting_filtering_and_links(page):
    page.open(AFTER)
    page.all("#caches th button")[0].click()
    listed = page.texts("#caches td:first-child")
    assert listed == sorted(listed) and "kmalloc-32" not in listed
    page.all("#filter")[0].send_keys("IMG")
    assert page.texts("#caches td:first-child") == [ODD]
    page.choose(ODD)
    page.driver.refresh()
    assert page.texts("#cache h2") == [ODD]


def test_heaps_sites_and_errors(page):
    page.open(AFTER)
    assert page.texts("#heaps td")[:3] == ["@alt_tenant", "4.8 MiB", "14"]
    assert "alt_tenant.c:" in page.texts("#sites summary")[0]
    page.all("#sites summary")[2].click()
    assert "vfs_write" in page.all("#sites pre")[2].text
    assert "#1 overflow in cache mistake" in page.all("#errors")[0].text


def test_names_stay_text(page, tmp_path):
    page.open(saved(tmp_path / "hostile", hostile_snapshot()))
    shown = next(name for name in page.texts("#caches td:first-child") if "hacked" in name)
    page.choose(shown)
    for part in ("#summary", "#cache h2", ".counters", "#heaps", "#sites", "#errors"):
        assert "</script><img src=x onerror='window.hacked=1'><!--;\\x1b" in page.texts(part)[0]
    assert page.all("img") == [] and page.script("return window.hacked") is None


def test_a_narrow_window_needs_no_sideways_scroll(page):
    page.driver.set_window_size(500, 1000)
    page.open(AFTER)
    overflow = page.script("return document.body.scrollWidth - innerWidth")
    page.driver.set_window_size(1280, 1000)
    assert overflow <= 0


def test_ten_thousand_caches(page, tmp_path):
    snapshot = unpacked(AFTER)
    cache = by_name(snapshot["caches"])[ODD]
    snapshot["caches"] = [cache | {"name": f"cache-{i}"} for i in range(10000)]
    page.open(saved(tmp_path / "many", snapshot))
    assert len(page.all("*")) < 3000
    page.all("#filter")[0].send_keys("-9999")
    assert page.texts("#caches td:first-child") == ["cache-9999"]


def test_a_million_objects(page, tmp_path):
    """The page's work follows the window's size, not the heap's. With -s, it prints the times."""
    vm("--tool", "--out", tmp_path, "printf '%s\\n' 'create big 200' 'alloc big 650000 cpu=0' "
       "'alloc big 650000 cpu=2' 'free big 300000 order=random' >$ALT/control; "
       "slub-alt snapshot big.snap")
    page.open(tmp_path / "big.snap")
    loaded = page.script("return performance.getEntriesByType('navigation')[0].loadEventEnd")
    assert "1,000,000 live" in page.texts(".legend")[0]
    assert len(page.all("*")) < 2000 and page.file.stat().st_size < 4 << 20
    assert page.script("return views.reduce((sum, v) => sum + v.canvas.width * v.canvas.height, 0)"
                       ) < 1280 * 1000
    top = page.script(PIXELS)
    painted = page.driver.execute_async_script("""
        const view = views.reduce((a, b) => a.slabs.length > b.slabs.length ? a : b);
        let start;
        view.box.addEventListener("scroll", () => start = performance.now(), true);
        view.box.addEventListener("scroll", () => arguments[0](performance.now() - start));
        view.box.scrollTop = view.box.scrollHeight;""")
    # The emptiest slabs come last.
    assert page.script(PIXELS)["free"] > top["free"]
    print(f"{page.file.stat().st_size} bytes, loaded in {loaded:.0f} ms, a scroll {painted:.0f} ms")
