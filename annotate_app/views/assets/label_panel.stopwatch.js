// Part of the labelling panel: how long each item took.

/** Time spent on each item. It pauses for notes and hidden tabs, and adds up over visits. */
class Stopwatch {
  #spent = new Map();
  #item = null;
  #since = 0;

  runFor(item) {
    const now = performance.now();
    this.#spent.set(this.#item, this.seconds(this.#item) + (now - this.#since) / 1000);
    [this.#item, this.#since] = [item, now];
  }

  seconds(item) {
    return this.#spent.get(item) ?? 0;
  }
}
