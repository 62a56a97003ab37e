"""Opens reports in headless Chromium. Usage: check_report.py BINARY."""

import itertools
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

MARKUP = "</script><img/src=x/onerror=alert(1)><b>&amp;"
VISIBLE_ROWS = "#clusters tr:visible"


def open_report(page: Page, binary: str, graph: Path, *call: str) -> Path:
    report = graph.with_suffix(".html")
    outputs = ["--quiet", "-o", str(graph.with_suffix(".tsv")), "--report", str(report)]
    subprocess.run([binary, call[0], str(graph), *call[1:], *outputs], check=True)
    requests: list[str] = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri(), wait_until="networkidle")
    assert requests == [report.as_uri()], requests
    return report


def check_search_and_selection(page: Page, binary: str, folder: Path) -> None:
    graph = folder / "<i>small.txt"
    graph.write_text(f"hub a 0.9\nhub b 0.8\nhub c 0.7\n{MARKUP} x 0.6\n{MARKUP} needle 0.45\n")
    open_report(page, binary, graph, "kmedian", "-k", "2")
    expect(page.locator("h1")).to_have_text("2 clusters in <i>small.txt")
    expect(page.locator("#sentences")).to_contain_text("no 2 centers reach more than")
    for part in ("#curve polyline", "#sizes rect", "#spread rect"):
        expect(page.locator(part).first).to_be_attached()
    expect(page.locator("#weakest td").first).to_have_text("needle")
    expect(page.locator("#drawing circle")).to_have_count(4)

    page.fill("#search", "NEED")
    expect(page.locator(VISIBLE_ROWS)).to_have_count(1)
    expect(page.locator("#drawing-title")).to_have_text(f"The cluster of {MARKUP}")
    expect(page.locator("#drawing .value")).to_have_text(["0.60", "0.45"])
    page.fill("#search", "nobody")
    expect(page.locator(VISIBLE_ROWS)).to_have_count(0)
    page.fill("#search", "")
    page.locator(VISIBLE_ROWS).nth(1).click()
    expect(page.locator("#drawing .name").first).to_have_text(MARKUP)
    expect(page.locator("img, b, i")).to_have_count(0)

    for call in (["-k", "7"], ["--threshold", "0.5", "--directed", "--depth", "1"]):
        open_report(page, binary, graph, "kcenter", *call)
        expect(page.locator("#drawing circle").first).to_be_visible()


def check_communities(page: Page, binary: str, folder: Path) -> None:
    graph = folder / "cliques.txt"
    cliques = {0.8: ["a", "b", "c", "d", "both"], 0.9: ["e", "f", "g", "both"], 0.7: [MARKUP, "q"]}
    graph.write_text(
        "".join(
            f"{first} {second} {chance}\n"
            for chance, members in cliques.items()
            for first, second in itertools.combinations(members, 2)
        )
    )
    open_report(page, binary, graph, "communities")
    expect(page.locator("h1")).to_have_text("2 communities in cliques.txt")
    expect(page.locator("#sentences")).to_contain_text("not a chance of connection")
    expect(page.locator("#cohesions rect").first).to_be_attached()
    expect(page.locator("#outsiders")).to_have_text(f"{MARKUP}, q")

    cohesions = page.locator(f"{VISIBLE_ROWS} td:nth-child(3)")
    expect(cohesions).to_have_text(["0.800", "0.900"])
    page.get_by_role("button", name="Cohesion").click()
    expect(cohesions).to_have_text(["0.900", "0.800"])
    for wanted, count in [("both", 2), ("g", 1), ("q", 0)]:
        page.fill("#search", wanted)
        expect(page.locator(VISIBLE_ROWS)).to_have_count(count)
    expect(page.locator("#clusters-note")).to_contain_text("q is in no community")
    expect(page.locator("#drawing circle")).to_have_count(4)
    expect(page.locator("img, b, i")).to_have_count(0)

    open_report(page, binary, graph, "communities", "--center-cost", "50")
    expect(page.locator("#outsiders-title")).to_have_text("Nodes in no community: 10")


def check_planning(page: Page, binary: str, folder: Path) -> None:
    graph, demand = folder / "feeder.txt", folder / "demand.txt"
    graph.write_text(f"plant hub 0.99\nhub {MARKUP} 0.5\nhub farm 0.9\nfarm shed 0.1\n")
    demand.write_text(f"{MARKUP}\t100\nfarm\t900\n")
    (folder / "plant.txt").write_text("plant\n")
    model = ["--demand", str(demand), "--existing", str(folder / "plant.txt")]
    for call in (["kmedian", "-k", "0"], ["kcover", "-k", "0"], ["reach"]):
        open_report(page, binary, graph, *call, *model)
        expect(page.locator("#served rect").first).to_be_visible()
        expect(page.locator("#weakest tr td:first-child")).to_have_text([MARKUP, "farm"])
        expect(page.locator("#unserved td").first).to_have_text("farm")
        expect(page.locator("#links tr").first).to_contain_text("farm")
        expect(page.locator("#links tr")).to_have_count(3)
        expect(page.locator("img, b, i")).to_have_count(0)


def check_cover(page: Page, binary: str, folder: Path) -> None:
    graph = folder / "stars.txt"
    graph.write_text(f"hub a 0.9\nhub b 0.9\nhub c 0.9\n{MARKUP} y 0.5\n{MARKUP} z 0.5\n")
    open_report(page, binary, graph, "kcover", "-k", "2")
    expect(page.locator("h1")).to_have_text("The reach of 2 centers in stars.txt")
    expect(page.locator("#curve polyline")).to_be_visible()
    expect(page.locator("#centers tr td:first-child")).to_have_text(["hub", MARKUP])
    expect(page.locator("#sizes, #drawing, img, b, i")).to_have_count(0)


def check_a_million_nodes(page: Page, binary: str, folder: Path) -> None:
    graph = folder / "large.txt"
    subprocess.run([binary, "generate", "star", "--nodes", "1000000", "-o", graph], check=True)
    report = open_report(page, binary, graph, "kmedian", "-k", "2000", "--worlds", "512")
    assert report.stat().st_size < 2_000_000
    expect(page.locator("#clusters-note")).to_contain_text("The 1,000 smallest are left out")
    expect(page.locator("#drawing-note")).to_contain_text("Only the 40 of 998,001 nodes")
    expect(page.locator("#warnings")).to_contain_text("manyworlds communities")
    print(f"the report of a million nodes has {report.stat().st_size} bytes")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        complaints: list[str] = []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        checks = [check_search_and_selection, check_communities, check_planning, check_cover]
        for check in [*checks, check_a_million_nodes]:
            check(page, sys.argv[1], Path(folder))
            assert not complaints, complaints
            print("ok:", check.__name__)


if __name__ == "__main__":
    main()
