"""Key press to next item in Chromium, against a bare Streamlit fragment.

    python benchmarks/key_press.py [--rounds 80]

Needs Chromium, the `dev` extra, and HARDBANK_TEST_DATA. The three pages take turns, so that a
busy moment slows them alike. The browser itself keeps the time: from the key that saves the
answer to the first frame that holds the next item, with its image decoded.
"""

import argparse
import os
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page
from setting import hardware, real_data

from annotate_app import Project

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT / "tests"))

from views.browser.driving import chromium, new_page, serving  # noqa: E402

BARE_APP = """
import streamlit as st

def advance():
    st.session_state.count = st.session_state.get("count", 0) + 1

@st.fragment
def queue():
    st.text(f"Item {st.session_state.get('count', 0)}")
    for key in "np":
        st.button(key, shortcut=key)
    for key in "12345":
        st.button(key, shortcut=key, on_click=advance)

queue()
"""

ITEM = ".hb-panel[data-item], [data-testid=stText]"
START_STOPWATCH = """selector => {
  const shown = () => {
    const element = document.querySelector(selector);
    return element.dataset.item ?? element.textContent;
  };
  const before = shown();
  let pressed;
  window.onKeyForBenchmark = (event) => (pressed = event.timeStamp);
  window.elapsed = new Promise((resolve) => {
    const observer = new MutationObserver(async () => {
      if (shown() === before) return;
      observer.disconnect();
      await document.querySelector(".hb-image:not([hidden])")?.decode();
      requestAnimationFrame(() => resolve(performance.now() - pressed));
    });
    const everything = { subtree: true, childList: true, characterData: true, attributes: true };
    observer.observe(document.body, everything);
  });
}"""
LISTEN_FIRST = "addEventListener('keydown', (e) => window.onKeyForBenchmark?.(e), true)"
WARM_UP_ROUNDS = 5
PAUSE_MILLISECONDS = 250  # lets each page come to rest, as a person's reading does


def one_answer(page: Page, letter: str, digit: str) -> float:
    page.keyboard.press(letter)
    page.wait_for_timeout(PAUSE_MILLISECONDS)
    page.evaluate(START_STOPWATCH, ITEM)
    page.keyboard.press(digit)
    elapsed = page.evaluate("window.elapsed")
    page.wait_for_timeout(PAUSE_MILLISECONDS)
    return float(elapsed)


def measure(data: Path, scratch: Path, rounds: int) -> dict[str, list[float]]:
    os.environ["HARDBANK_HOME"] = str(scratch)
    budget = rounds + WARM_UP_ROUNDS + 1
    texts = Project.create(
        scratch / "texts",
        data / "sst2/pool.csv",
        ["negative", "positive"],
        budget,
        vectors=data / "sst2/vectors.npy",
    )
    images = Project.create(
        scratch / "images",
        data / "voc2012/VOCdevkit/VOC2012/JPEGImages",
        ["no", "present"],
        budget,
        vectors=data / "voc2012/vectors.npy",
    )
    (scratch / "bare.py").write_text(BARE_APP)
    streamlit = [sys.executable, "-m", "streamlit", "run", str(scratch / "bare.py")]
    streamlit += ["--server.headless", "true", "--server.port"]
    with (
        serving(scratch) as ours,
        serving(scratch, command=streamlit, cwd=CHECKOUT) as bare,  # with our Streamlit settings
        chromium() as browser,
    ):
        urls = {
            "bare fragment": bare.url,
            "texts": ours.page_url("label", texts),
            "images": ours.page_url("label", images),
        }
        pages = {name: new_page(browser) for name in urls}
        for name, page in pages.items():
            page.add_init_script(LISTEN_FIRST)
            page.goto(urls[name])
            page.locator(ITEM).wait_for()
        times: dict[str, list[float]] = {name: [] for name in pages}
        for turn in range(WARM_UP_ROUNDS + rounds):
            for name, page in pages.items():
                times[name].append(one_answer(page, "np"[turn % 2], str(turn * 3 % 5 + 1)))
    return {name: values[WARM_UP_ROUNDS:] for name, values in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=80)
    rounds = parser.parse_args().rounds
    print(hardware())
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        times = measure(real_data().resolve(), Path(scratch), rounds)
    floor = statistics.median(times["bare fragment"])
    print(f"{'':16}{'median ms':>10}{'90% ms':>10}{'ratio':>8}")
    for name, values in times.items():
        median, slow = statistics.median(values), statistics.quantiles(values, n=10)[-1]
        print(f"{name:16}{median:10.0f}{slow:10.0f}{median / floor:8.2f}")


if __name__ == "__main__":
    main()
