// Part of the labelling panel: reading a text that is longer than the stage.

const LONG_TEXT = 400; // characters, from which the type is smaller
const SCREENS_BY_KEY = { ArrowUp: -0.25, ArrowDown: 0.25, PageUp: -0.85, PageDown: 0.85 };

/** The keys scroll the text wherever the focus is, and `status` says how much is still below. */
class Reading {
  constructor(stage, text, status) {
    Object.assign(this, { stage, text, status });
    stage.addEventListener("scroll", () => this.draw());
    const observer = new ResizeObserver(() => this.draw());
    for (const part of [stage, text]) observer.observe(part);
  }

  show(text) {
    this.text.classList.toggle("hb-long", text?.length > LONG_TEXT);
    this.draw();
  }

  draw() {
    const { scrollTop, scrollHeight, clientHeight } = this.stage;
    const below = scrollHeight - clientHeight - scrollTop;
    const share = Math.ceil((100 * below) / scrollHeight);
    this.status.hidden = this.text.hidden || scrollHeight <= clientHeight;
    this.status.textContent = below < 1 ? "End of the text" : `↓ ${share}% more below`;
  }

  /** How `key` scrolls the text, if it does. */
  meaningOf(key) {
    if (this.status.hidden) return null;
    const { clientHeight, scrollHeight } = this.stage;
    const toAnEnd = { Home: -scrollHeight, End: scrollHeight };
    const distance = toAnEnd[key] ?? SCREENS_BY_KEY[key] * clientHeight;
    return distance ? () => this.stage.scrollBy(0, distance) : null;
  }
}
