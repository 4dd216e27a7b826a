"""Uses a report in headless Chromium as a reader would, with WebGL and without.

Usage: python3 check_report.py REPORT.html [--screenshots FOLDER]
"""

import argparse
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from browser import Page, open_page

PAINTERS = {"webgl": [], "plain": ["--disable-3d-apis"]}
SHIFT = 8
REPAINT = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
# The floor is thin and the axes are in a corner, so dark opaque pixels are the model's.
MODEL_PIXELS = """{
  const { width, height } = view;
  const { data } = view.getContext("2d").getImageData(100, 0, width - 100, height - 30);
  data.filter((alpha, i) => i % 4 === 3 && alpha > 100 && data[i - 1] < 215).length;
}"""


def require(condition: object, failure: str) -> None:
    """Stop with a message unless the condition holds."""
    if not condition:
        raise SystemExit(f"FAILED: {failure}")


def picture(page: Page) -> int:
    """Return a fingerprint of the view, once it has been repainted."""
    return hash(page.evaluate(f"{REPAINT}.then(() => view.toDataURL())"))


@contextmanager
def changes_view(page: Page, action: str) -> Iterator[None]:
    """Require that the enclosed action changes the picture."""
    before = picture(page)
    yield
    require(picture(page) != before, f"{action} does not change the view")


def center(page: Page, selector: str) -> tuple[float, float]:
    """Scroll to an element and return its middle."""
    x, y = page.evaluate(f"""{{
      const element = document.querySelector({selector!r});
      element.scrollIntoView({{ block: "nearest" }});
      const box = element.getBoundingClientRect();
      [box.x + box.width / 2, box.y + box.height / 2];
    }}""")
    return x, y


def drag(page: Page, selector: str, distance: int, modifiers: int = 0) -> None:
    """Drag the mouse from the middle of an element; by no distance, click it."""
    x, y = center(page, selector)
    for kind, moved in (("Pressed", 0), ("Moved", distance), ("Released", distance)):
        page.call(
            "Input.dispatchMouseEvent",
            type=f"mouse{kind}",
            x=x + moved,
            y=y + moved / 2,
            button="left",
            clickCount=1,
            modifiers=modifiers,
        )


def swipe(page: Page, *fingers: tuple[int, int]) -> None:
    """Move each finger between two distances from the middle of the view."""
    x, y = center(page, "#view")
    for kind, end in (("touchStart", 0), ("touchMove", 1)):
        points = [{"id": i, "x": x + way[end], "y": y} for i, way in enumerate(fingers)]
        page.call("Input.dispatchTouchEvent", type=kind, touchPoints=points)
    page.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])


def choose(page: Page, control: str, assignment: str) -> None:
    """Set a property of a list or a slider, and tell the page."""
    page.evaluate(f"""{control}.{assignment};
      for (const type of ["input", "change"]) {control}.dispatchEvent(new Event(type));""")


def check_camera(page: Page) -> None:
    """Turn, move and zoom the view in every way, and reset it."""
    home = picture(page)
    with changes_view(page, "dragging"):
        drag(page, "#view", 60)
    with changes_view(page, "dragging with Shift"):
        drag(page, "#view", 40, SHIFT)
    with changes_view(page, "the wheel"):
        x, y = center(page, "#view")
        page.call(
            "Input.dispatchMouseEvent",
            type="mouseWheel",
            x=x,
            y=y,
            deltaX=0,
            deltaY=-200,
        )
    with changes_view(page, "an arrow key"):
        page.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowLeft")
    with changes_view(page, "one finger"):
        swipe(page, (0, 60))
    with changes_view(page, "pinching"):
        swipe(page, (-30, -80), (30, 80))
    for name in ("front", "side", "top"):
        with changes_view(page, f"the {name} view"):
            drag(page, f"[data-view={name}]", 0)
    drag(page, "#reset", 0)
    require(picture(page) == home, "Reset does not restore the view")


def check_colors(page: Page) -> None:
    """Magnify the rods and colour them by every field."""
    with changes_view(page, "the magnifier"):
        choose(page, "thickness", "value = thickness.max")
    choose(page, "thickness", "value = 0")
    pictures = set()
    for index in reversed(range(page.evaluate("field.length"))):
        choose(page, "field", f"selectedIndex = {index}")
        pictures.add(picture(page))
        legend = page.evaluate("legend.textContent")
        require("NaN" not in legend and "Inf" not in legend, f"the legend is {legend}")
    require(len(pictures) > 1, "the colours never change")


def pause(page: Page) -> None:
    """Stop the view if it plays."""
    if page.evaluate("play.textContent") == "Pause":
        drag(page, "#play", 0)


def check_timeline(page: Page) -> None:
    """Scrub, play and pause."""
    pause(page)
    clock = f"{REPAINT}.then(() => clock.value)"
    choose(page, "scrub", "value = scrub.max")
    end = page.evaluate(clock)
    choose(page, "scrub", "value = 0")
    start = page.evaluate(clock)
    require(start != end, "scrubbing does not move the clock")
    drag(page, "#play", 0)
    deadline = time.monotonic() + 30
    while page.evaluate(clock) == start:
        require(time.monotonic() < deadline, "Play does not move the clock")
    pause(page)
    require(picture(page) == picture(page), "Pause does not stop the view")


def check_view(page: Page, painter: str) -> None:
    """Exercise all the controls that this scene has."""
    used = page.evaluate("view.dataset.painter")
    require(used == painter, f"the painter is {used}, not {painter}: {page.errors}")
    pause(page)
    has_symbols = page.evaluate("symbols.checkVisibility()")
    if has_symbols:
        with changes_view(page, "hiding the supports and loads"):
            drag(page, "#symbols", 0)
    require(page.evaluate(MODEL_PIXELS) > 50, "the view is empty")
    if has_symbols:
        drag(page, "#symbols", 0)
    check_camera(page)
    if page.evaluate("field.checkVisibility()"):
        check_colors(page)
    for index in range(min(page.evaluate("subject.length"), 3)):
        choose(page, "subject", f"selectedIndex = {index}")
        if page.evaluate("scrub.checkVisibility()"):
            check_timeline(page)
        if page.evaluate("amplitude.checkVisibility()"):
            choose(page, "scrub", "value = 9")
            with changes_view(page, "a mode's amplitude"):
                choose(page, "amplitude", "value = 0")
            choose(page, "amplitude", "value = 1")


def check(report: Path, painter: str, screenshots: Path | None) -> None:
    """Check a report in one kind of browser."""
    with open_page(*PAINTERS[painter]) as page:

        def capture(name: str) -> None:
            page.evaluate(REPAINT)
            if screenshots:
                screenshots.mkdir(parents=True, exist_ok=True)
                page.screenshot(screenshots / f"{report.stem}-{painter}-{name}.png")

        page.resize(1280, 900)
        page.load(report)
        require(page.evaluate("!!document.querySelector('#status')"), "no status")
        capture("opened")
        if page.evaluate("!!document.querySelector('#view')"):
            check_view(page, painter)
        page.resize(390, 800)
        capture("phone")
        fits = page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        require(fits, "the page is wider than a phone")
        require(not page.errors, f"the page has errors: {page.errors}")
        require(len(page.requests) == 1, f"the page loads more: {page.requests}")


def main() -> None:
    """Check the report named on the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("--screenshots", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    require(arguments.report.is_file(), f"{arguments.report} is not a file")
    for painter in PAINTERS:
        check(arguments.report, painter, arguments.screenshots)
        print(f"{arguments.report}: passed with the {painter} painter")


if __name__ == "__main__":
    main()
