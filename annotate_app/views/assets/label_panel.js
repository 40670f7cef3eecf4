// The labelling panel. It keeps the half-made answer, and sends one action at a time to
// label_panel.py. Users' text only ever goes into `textContent`.

const ACTION_KEYS = { ArrowLeft: "undo", Backspace: "undo", ArrowRight: "skip", "?": "flag" };
const REPLY_MILLISECONDS = 15_000;
const UNSENT = "hardbank-unsent";
const LONG_TEXT = 400;

/** Time spent looking at each item. It pauses for notes and hidden tabs, and adds up over undos. */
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

class Panel {
  data = {};
  label = null;
  busy = false; // from an action until the next item shows; meanwhile keys do nothing
  notes = new Map(); // by item, so that an undo brings its note back
  stopwatch = new Stopwatch();

  constructor(root) {
    this.root = root;
    this.note = this.part("note");
    this.image = this.part("image");
    this.listeners = new AbortController();
    const options = { capture: true, signal: this.listeners.signal };
    // Capturing gets the key before Streamlit's own shortcuts do.
    window.addEventListener("keydown", (event) => this.onKey(event), options);
    document.addEventListener("visibilitychange", () => this.keepTime(), options);
    root.addEventListener("click", (event) => this.onClick(event));
    this.note.onfocus = this.note.onblur = () => this.keepTime();
    this.image.onload = () => this.limitEnlargement();
    this.part("stage").onmousemove = (event) => this.aimZoom(event);
  }

  part(name) {
    return this.root.querySelector(`.hb-${name}`);
  }

  /** Streamlit has drawn the page, perhaps with a view that an action has overtaken since. */
  receive({ view, address }, trigger) {
    [this.address, this.trigger] = [address, trigger];
    if (this.show(view)) this.onRedrawn?.();
    this.keepTime();
    const unsent = sessionStorage.getItem(UNSENT);
    sessionStorage.removeItem(UNSENT);
    if (unsent) this.send(JSON.parse(unsent), { mayReload: false });
  }

  redrawPage() {
    return new Promise((resolve) => {
      this.onRedrawn = resolve;
      setTimeout(resolve, REPLY_MILLISECONDS);
      this.trigger("refresh", true);
    });
  }

  show(view) {
    const before = this.data;
    if (view.ticket === before.ticket && view.serial <= before.serial) return false;
    this.data = view;
    const differs = (name) => JSON.stringify(view[name]) !== JSON.stringify(before[name]);
    if (differs("classes") || differs("levels")) this.drawButtons();
    if (differs("item")) this.startItem();
    this.drawItem();
    this.drawProgress();
    return true;
  }

  drawButtons() {
    const { classes, levels } = this.data;
    const classButtons = classes.map(({ name, key }) => button(name, key, { label: name }));
    this.part("classes").replaceChildren(...classButtons);
    const levelButtons = levels.map(({ name, key }) =>
      button(name, name === key ? null : key, { level: key }),
    );
    this.part("levels").replaceChildren(...levelButtons);
    this.part("rating").hidden = !levels.length;
    this.choose(null);
  }

  startItem() {
    this.choose(null);
    this.note.value = this.notes.get(this.data.item) ?? "";
    this.image.classList.remove("hb-zoomed");
    this.part("stage").scrollTop = 0;
    this.say(this.data.hint);
  }

  drawItem() {
    const { text, image, problem } = this.data;
    for (const [name, content] of Object.entries({ text, problem })) {
      this.part(name).hidden = !content;
      this.part(name).textContent = content ?? "";
    }
    this.part("text").classList.toggle("hb-long", text?.length > LONG_TEXT);
    this.image.hidden = !image;
    if (image) this.image.src = image;
    this.root.dataset.item = this.data.item;
  }

  drawProgress() {
    const { labelled, budget, stage, question, can_undo } = this.data;
    this.part("count").textContent = `${labelled} of ${budget} labelled`;
    Object.assign(this.part("progress"), { max: budget, value: labelled });
    this.part("stage-name").textContent = stage.name;
    this.part("stage-words").textContent = stage.words;
    this.part("question").textContent = question;
    this.root.querySelector('[data-action="undo"]').disabled = !can_undo;
  }

  say(message, warning = false) {
    this.part("message").textContent = message;
    this.part("message").classList.toggle("hb-warning", warning);
  }

  keepTime() {
    const away = document.hidden || document.activeElement === this.note || this.busy;
    this.stopwatch.runFor(away ? null : this.data.item);
  }

  /** A small image that fills the screen is only a blur. */
  limitEnlargement() {
    const side = Math.max(3 * this.image.naturalWidth, 3 * this.image.naturalHeight, 256);
    this.image.style.maxWidth = this.image.style.maxHeight = `${side}px`;
  }

  aimZoom({ clientX, clientY }) {
    const { left, top } = this.part("stage").getBoundingClientRect();
    const [x, y] = [clientX - left - this.image.offsetLeft, clientY - top - this.image.offsetTop];
    this.image.style.transformOrigin = `${x}px ${y}px`;
  }

  onKey(event) {
    if (!this.root.isConnected) return this.listeners.abort();
    if (event.target === this.note) {
      if (["Enter", "Escape"].includes(event.key) && !event.isComposing) this.note.blur();
      return;
    }
    if (event.target.closest?.('input, textarea, select, [role="dialog"]')) return;
    const press = this.meaningOf(event);
    if (!press) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) press();
  }

  meaningOf(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) {
      const isUndo = !event.altKey && !event.shiftKey && event.key === "z";
      return isUndo && (() => this.act("undo"));
    }
    if (event.key === "/") return () => this.note.focus();
    if (event.key === "Escape") return this.label !== null && (() => this.choose(null));
    if (event.key in ACTION_KEYS) return () => this.act(ACTION_KEYS[event.key]);
    // The key's place stands in where the layout types another script, or needs Shift for digits.
    const typed = /^[a-z0-9]$/i.test(event.key) ? event.key : event.code.replace(/^(Key|Digit)/, "");
    const key = typed.toLowerCase();
    const chosen = this.data.classes.find((one) => one.key === key);
    if (chosen) return () => this.pickClass(chosen.name);
    return this.data.levels.some((one) => one.key === key) && (() => this.pickLevel(key));
  }

  onClick(event) {
    if (event.target === this.image) this.image.classList.toggle("hb-zoomed");
    const pressed = event.target.closest("button");
    // The second half of a double click would land on an item that nobody has seen.
    if (!pressed || event.detail > 1) return;
    if (event.detail) pressed.blur();
    const { label, level, action } = pressed.dataset;
    if (label !== undefined) this.pickClass(label);
    else if (level !== undefined) this.pickLevel(level);
    else this.act(action);
  }

  choose(label) {
    this.label = label;
    for (const one of this.part("classes").children) {
      one.setAttribute("aria-pressed", one.dataset.label === label);
    }
  }

  pickClass(label) {
    if (this.busy || this.data.problem) return;
    this.choose(label);
    if (this.data.levels.length) this.say("Now rate how hard it was. That saves your answer.");
    else this.act("answer", { label });
  }

  pickLevel(key) {
    if (this.busy || this.data.problem) return;
    if (this.label === null) return this.say("Choose a class first, then the difficulty.", true);
    const { value } = this.data.levels.find((one) => one.key === key);
    this.act("answer", { label: this.label, difficulty: value });
  }

  act(kind, answer = {}) {
    const { item, can_undo, problem } = this.data;
    if (this.busy || (kind === "undo" && !can_undo) || (kind === "flag" && problem)) return;
    this.keepTime();
    this.notes.set(item, this.note.value);
    const seconds = Number(this.stopwatch.seconds(item).toFixed(3));
    this.send({ kind, item, seconds, note: this.note.value, ...answer }, { mayReload: true });
  }

  async send(action, { mayReload }) {
    this.busy = true;
    this.keepTime();
    try {
      const response = await fetch(this.address, {
        method: "POST",
        headers: { "Hardbank-Ticket": this.data.ticket },
        body: JSON.stringify(action),
        signal: AbortSignal.timeout(REPLY_MILLISECONDS),
      });
      if (response.status === 403 && mayReload) {
        // The ticket has lapsed, as after a restart. The reloaded page sends this with its own.
        sessionStorage.setItem(UNSENT, JSON.stringify(action));
        return location.reload();
      }
      const reply = await response.json();
      if (reply.view) this.show(reply.view);
      else await this.redrawPage(); // which says why there is no next item
      this.say(reply.message, !reply.saved);
    } catch {
      this.say("Hardbank did not reply, so that may not be saved. Is it still running?", true);
    }
    this.busy = false;
    this.keepTime();
  }
}

function button(name, key, dataset) {
  const made = Object.assign(document.createElement("button"), { type: "button" });
  Object.assign(made.dataset, dataset);
  made.append(Object.assign(document.createElement("bdi"), { textContent: name }));
  if (key) {
    made.append(Object.assign(document.createElement("kbd"), { textContent: key, ariaHidden: true }));
    made.setAttribute("aria-keyshortcuts", key);
  }
  return made;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".hb-panel");
  root.panel ??= new Panel(root);
  root.panel.receive(data, setTriggerValue);
}
