"""How long after the pointer moves a dragged four-bar is redrawn, with its paths and forces."""

import math
import statistics
import sys
import tempfile

from common import ROOT, heading

sys.path.insert(0, str(ROOT / "tests"))
from browser import draw_four_bar, on_blank_sheet, opened_page
from support import server

MOVES = 150
# From the pointer's event to the first frame after the charts have changed.
WATCH = """() => {
  window.delays = [];
  let [moved, redrawn] = [null, null];
  for (const kind of ["pointerrawupdate", "pointermove"])
    document.addEventListener(kind, (event) => (moved = event.timeStamp), true);
  new MutationObserver(() =>
    requestAnimationFrame(() => delays.push(performance.now() - moved) && redrawn?.()),
  ).observe(document.getElementById("curves"), { childList: true });
  window.after = (move) => delays.length > move || new Promise((resolve) => (redrawn = resolve));
}"""


def main():
    heading("The workbench")
    with (
        tempfile.TemporaryDirectory() as store,
        server(store) as (_, address),
        opened_page() as page,
    ):
        page.goto(address)
        draw_four_bar(page)
        page.wait_for_selector("#curves figure")
        page.uncheck("#snap")
        page.mouse.move(*on_blank_sheet(page, 130, 110))
        page.mouse.down()
        page.evaluate(WATCH)
        for move in range(MOVES):
            place = 130 + 12 * math.cos(move / 3), 110 + 12 * math.sin(move / 3)
            page.mouse.move(*on_blank_sheet(page, *place))
            page.evaluate("move => after(move)", move)
        delays = page.evaluate("delays")
    print(
        f"A dragged four-bar, {len(delays)} moves: median {statistics.median(delays):.0f} ms, "
        f"95 % within {statistics.quantiles(delays, n=20)[-1]:.0f} ms"
    )


if __name__ == "__main__":
    main()
