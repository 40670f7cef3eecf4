// The labelling panel. It keeps the half-made answer, and sends one action at a time to
// views/label/desk.py. Users' text only ever goes into `textContent`. The files named
// label_panel.*.js are joined into one module with this one.

const ACTION_KEYS = { ArrowLeft: "back", Backspace: "back", ArrowRight: "forward", "?": "flag" };
const NONE_KEY = ".";
const REPLY_MILLISECONDS = 15_000;
const UNSENT = "hardbank-unsent";

class Panel {
  data = {};
  choice = null; // made just now, and waiting for its rating
  warned = false; // that leaving this earlier item drops `choice`
  busy = false; // from an action until the next item shows
  early = []; // what was asked for meanwhile. None of it may store anything about an unseen item
  noteSaved = Promise.resolve();
  justCorrected = false; // then Ctrl-Z works while looking back too
  stopwatch = new Stopwatch();

  constructor(root) {
    this.root = root;
    this.note = this.part("note");
    this.classes = new ClassList(this.part("classes"), this.part("find"), this.part("more"), {
      onPick: (name) => this.pickFound(name),
      onPoint: () => this.sayHint(),
    });
    this.zoom = new Zoom(...["stage", "image", "zoom"].map((name) => this.part(name)), () =>
      this.fullImage(),
    );
    this.reading = new Reading(...["stage", "text", "below"].map((name) => this.part(name)));
    this.listeners = new AbortController();
    const options = { capture: true, signal: this.listeners.signal };
    // Capturing gets the key before Streamlit's own shortcuts do.
    window.addEventListener("keydown", (event) => this.onKey(event), options);
    document.addEventListener("visibilitychange", () => this.keepTime(), options);
    document.addEventListener("scroll", () => this.classes.countHidden(), options);
    root.addEventListener("click", (event) => this.onClick(event));
    this.note.onfocus = () => this.keepTime();
    this.note.onblur = () => this.leaveNote();
    this.note.oninput = () => localStorage.setItem(this.draftOf(this.data.item), this.note.value);
  }

  get kind() {
    return this.data.multilabel ? SEVERAL_LABELS : ONE_LABEL;
  }

  get earlierChoice() {
    const label = this.data.earlier?.label ?? null;
    return label === null ? [] : this.kind.choiceOf(label);
  }

  /** What the buttons show, and a rating would save: until a key is pressed, the earlier answer. */
  get marked() {
    return this.choice ?? this.earlierChoice;
  }

  /** Without a rating to wait for, one class is a whole answer. */
  get savesAtOnce() {
    return !this.data.levels.length && !this.kind.several;
  }

  /** Where the browser keeps a note that is typed and not saved yet. It outlasts the tab. */
  draftOf(item) {
    return `hardbank-note ${this.data.shown.project} ${item} ${this.data.annotator}`;
  }

  part(name) {
    return this.root.querySelector(`.hb-${name}`);
  }

  /** Streamlit has drawn the page, perhaps with a view that an action has overtaken since. */
  receive({ view, address }, trigger) {
    const isFirst = !this.address;
    [this.address, this.trigger] = [address, trigger];
    if (this.show(view)) this.onRedrawn?.();
    this.keepTime();
    if (isFirst) this.sendUnsent();
  }

  /** Only after the reload: the page that is about to go could be cut off while it sends. */
  sendUnsent() {
    const { action, annotator } = JSON.parse(sessionStorage.getItem(UNSENT)) ?? {};
    sessionStorage.removeItem(UNSENT);
    if (action && annotator === this.data.annotator) this.send(action, { mayReload: false });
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
    const changes = before.shown?.project === view.shown.project && taskChanges(before, view);
    if (changes) this.announce(changes);
    if (differs("classes") || differs("levels")) this.drawButtons();
    if (differs("item")) this.zoom.show(null);
    if (differs("item") || view.earlier?.words !== before.earlier?.words) this.startItem();
    if (differs("item")) this.part("stage").scrollTop = 0;
    else if (view.earlier?.note !== before.earlier?.note) this.drawNote();
    this.drawItem();
    this.drawProgress();
    const newestFirst = view.recent.map((past) => pastButton(past, view));
    this.part("recent").replaceChildren(...newestFirst.reverse());
    return true;
  }

  announce(notice) {
    Object.assign(this.part("notice"), { textContent: notice, hidden: !notice });
  }

  drawButtons() {
    const { classes, levels } = this.data;
    this.choice = null;
    this.classes.draw(classes);
    this.root.classList.toggle("hb-several", this.kind.several);
    const none = button("None of these", NONE_KEY, { label: NONE });
    const save = levels.length ? [] : [button("Save", "Enter", { action: "save" })];
    this.part("whole").replaceChildren(...(this.kind.several ? [none, ...save] : []));
    this.part("chosen").hidden = !this.kind.several || classes.length <= FEW_CLASSES;
    const levelButtons = levels.map(({ name, key }) => button(name, key, { level: key }));
    this.part("levels").replaceChildren(...levelButtons);
    this.part("rating").hidden = !levels.length;
    this.choose(null);
  }

  startItem() {
    this.choose(null);
    this.drawNote();
    this.sayHint();
  }

  drawNote() {
    const { item, earlier } = this.data;
    this.note.value = localStorage.getItem(this.draftOf(item)) ?? earlier?.note ?? "";
  }

  sayHint() {
    this.say(this.hint(), this.classes.isFinding && !this.classes.pointed);
  }

  /** What can be done next. */
  hint() {
    const { earlier, levels, classes } = this.data;
    const { isFinding, pointed } = this.classes;
    if (isFinding && !pointed) return "No such class.";
    if (isFinding) {
      const takesOut = this.kind.several && this.marked.includes(pointed.name);
      return `Enter ${takesOut ? "takes out" : "chooses"} ${described(pointed)}`;
    }
    if (this.kind.several && (this.choice || !earlier)) return this.hintForSeveral();
    if (this.choice && levels.length) {
      const chosen = described(classes.find((one) => one.name === this.choice[0]));
      return `You chose ${chosen} Now rate how hard it was, which saves it. Esc chooses again.`;
    }
    if (earlier) return `Earlier: ${earlier.words}.`;
    if (isTouched()) {
      return levels.length ? "Tap a class, then how hard it was." : "Tap a class.";
    }
    const first = classes.some((one) => one.key) ? "Press a class's key" : "Type a class and Enter";
    return levels.length ? `${first}, then a digit for how hard it was.` : `${first}.`;
  }

  hintForSeveral() {
    const { levels, classes } = this.data;
    const save = isTouched() ? "Save" : "Enter to save";
    const rate = isTouched() ? "how hard it was" : "a digit for how hard it was";
    const then = levels.length ? `${rate}, which saves it` : save;
    if (this.marked.includes(NONE)) return `No class applies. Now ${then}.`;
    if (this.marked.length) return `Add any other class that applies, then ${then}.`;
    if (isTouched()) return `Tap every class that applies, then ${then}.`;
    const hasKeys = classes.some((one) => one.key);
    if (hasKeys) return `Press the key of each class that applies, then ${then}.`;
    const typing = this.classes.someStartWithDigits ? "Press Space, type" : "Type";
    return `${typing} a class and Enter, for each that applies. Then ${then}.`;
  }

  drawItem() {
    const { text, image, problem, details, earlier } = this.data;
    for (const [name, content] of Object.entries({ text, problem })) {
      this.part(name).hidden = !content;
      this.part(name).textContent = content ?? "";
    }
    this.reading.show(text);
    this.zoom.show(image);
    const pairs = details.map(([name, cell]) => [element("dt", name), element("dd", cell || "–")]);
    this.part("details").replaceChildren(...pairs.map((pair) => element("div", ...pair)));
    this.root.classList.toggle("hb-looking-back", Boolean(earlier));
    this.root.dataset.item = this.data.item;
  }

  drawProgress() {
    const { labelled, answered, budget, stage, question, earlier, recent } = this.data;
    const texts = {
      count: `${labelled} of ${budget} labelled`,
      own: `Your answers: ${answered}`,
      "stage-name": `${stage[0]}.`,
      "stage-words": stage[1],
      forward: earlier ? "Forward" : "Skip",
      question,
    };
    for (const [name, text] of Object.entries(texts)) this.part(name).textContent = text;
    Object.assign(this.part("progress"), { max: budget, value: labelled });
    this.root.querySelector('[data-action="back"]').disabled = !recent.length;
  }

  say(message, warning = false) {
    this.part("message").textContent = message;
    this.part("message").classList.toggle("hb-warning", warning);
  }

  keepTime() {
    const away = document.hidden || document.activeElement === this.note || this.busy;
    this.stopwatch.runFor(away ? null : this.data.item);
  }

  onKey(event) {
    if (!this.root.isConnected) return this.listeners.abort();
    if (event.target === this.classes.field) return this.classes.onKey(event);
    if (event.target === this.note) {
      if (["Enter", "Escape"].includes(event.key) && !event.isComposing) this.note.blur();
      return;
    }
    if (event.target.closest?.('input, textarea, select, [role="dialog"]')) return;
    const press = this.meaningOf(event);
    if (!press) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat || press.repeats) press();
  }

  meaningOf(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) {
      const isUndo = !event.altKey && !event.shiftKey && event.key === "z";
      return isUndo && (() => this.undo());
    }
    if (event.key === "/") return () => this.note.focus();
    const answering = event.key !== "?" && this.answerKey(event);
    if (answering) return answering;
    const looking = this.zoom.meaningOf(event.key) ?? this.reading.meaningOf(event.key);
    if (looking) return Object.assign(looking, { repeats: true });
    const isChoosing = this.choice !== null && !this.busy;
    if (isChoosing && event.key === "Backspace" && this.choice.length > 1) {
      return () => this.pickClass(this.choice.at(-1));
    }
    if (isChoosing && ["Escape", "Backspace"].includes(event.key)) return () => this.startItem();
    const isOnButton = event.target.closest?.("button, a");
    if (this.kind.several && event.key === NONE_KEY) return () => this.pickClass(NONE);
    const saves = event.key === "Enter" && this.kind.several && !this.data.levels.length;
    if (saves && !isOnButton) return () => this.save();
    if (event.key in ACTION_KEYS) return () => this.act(ACTION_KEYS[event.key]);
    const finds =
      event.key === " "
        ? !this.classes.field.hidden && !isOnButton
        : event.key.length === 1 && this.classes.someLackKeys;
    return finds && (() => this.classes.start(event.key.trim()));
  }

  /** A digit that is a class's key too is the class first, and the rating after that. Where
   * several classes may follow each other, it is always the rating. */
  answerKey(event) {
    // The key's place stands in where the layout types another script, or needs Shift for digits.
    const place = event.code.replace(/^(Key|Digit)/, "");
    const key = (/^[a-z0-9]$/i.test(event.key) ? event.key : place).toLowerCase();
    const chosen = this.data.classes.find((one) => one.key && one.key === key);
    const isLevel = this.data.levels.some((one) => one.key === key);
    if (isLevel && (this.choice || this.kind.several)) return () => this.pickLevel(key);
    if (chosen) return () => this.pickClass(chosen.name);
    const startsName = this.data.classes.some((one) => !one.key && one.name[0] === key);
    return isLevel && !startsName && (() => this.pickLevel(key));
  }

  onClick(event) {
    const pressed = event.target.closest("button");
    if (!pressed) return;
    if (event.detail) pressed.blur();
    const { label, level, action, to } = pressed.dataset;
    // The second half of a double click may land on an item that nobody has seen.
    if (event.detail > 1) return ["back", "forward"].includes(action) && this.step(action);
    if (label !== undefined) this.pickClass(label);
    else if (level !== undefined) this.pickLevel(level);
    else if (action === "save") this.save();
    else this.act(action, { to });
  }

  /** Moves among the earlier items, now or as soon as it can. It never skips one. */
  step(kind, parts) {
    if (this.busy) this.early.push(() => this.step(kind, parts));
    else if (kind !== "forward" || this.data.earlier) this.act(kind, parts);
  }

  choose(choice) {
    const { earlier, levels } = this.data;
    [this.choice, this.warned] = [choice, false];
    if (choice) this.classes.clear();
    this.classes.mark(this.marked, { reveal: !this.kind.several });
    this.drawChosen();
    const rated = !choice && levels.find((one) => one.value === earlier?.difficulty);
    for (const one of this.part("levels").children) {
      one.setAttribute("aria-pressed", one.dataset.level === rated?.key);
    }
    this.root.classList.toggle("hb-may-rate", this.marked.length > 0);
  }

  /** Below the item, since in the list they may have scrolled out of sight. */
  drawChosen() {
    const chips = this.marked.filter((name) => name !== NONE).map(chosenButton);
    this.part("chosen").replaceChildren(...chips);
    this.part("chosen").scrollTop = this.part("chosen").scrollHeight;
    this.part("whole").firstChild?.setAttribute("aria-pressed", this.marked.includes(NONE));
  }

  pickClass(name) {
    if (this.busy || this.data.problem) return;
    const choice = this.kind.afterPicking(this.marked, name);
    this.choose(choice.length || this.data.earlier ? choice : null);
    if (this.savesAtOnce) return this.save();
    this.sayHint();
  }

  /** Enter in the field that finds a class. Where a class alone saves, it cannot come early. */
  pickFound(label) {
    if (!this.busy) return this.pickClass(label);
    if (this.savesAtOnce) return;
    this.classes.field.blur(); // a digit that follows is no part of the name
    this.early.push(() => this.classes.enter());
  }

  pickLevel(key) {
    if (this.busy || this.data.problem) return;
    if (!this.marked.length && !this.kind.several) {
      const namesake = this.data.classes.find((one) => one.name === key && one.key);
      const advice = namesake ? ` The class ${key} has the key ${namesake.key.toUpperCase()}.` : "";
      return this.say(`Choose a class first, then the difficulty.${advice}`, true);
    }
    this.save(this.data.levels.find((one) => one.key === key).value);
  }

  save(difficulty) {
    if (this.busy || this.data.problem) return;
    if (this.marked.length) return this.act("answer", { choice: this.marked, difficulty });
    const advice = this.classes.someStartWithDigits ? " Space finds a class by its name." : "";
    this.say(`First choose the classes that apply, or “None of these”.${advice}`, true);
  }

  /** Takes back the last answer, skip or correction. */
  undo() {
    const [last] = this.data.recent;
    if (this.busy || !last || (this.data.earlier && !this.justCorrected)) return;
    this.act("undo");
  }

  /** An earlier item's note is saved at once. A new item's goes with its answer or skip. */
  leaveNote() {
    this.keepTime();
    if (this.busy || !this.data.earlier) return;
    this.noteSaved = this.noteSaved.then(() => {
      const action = this.action("note");
      return action.looking_back && action.note !== undefined && this.exchange(action);
    });
  }

  async act(kind, { choice, ...parts } = {}) {
    const { earlier, recent, problem, classes } = this.data;
    const moves = ["back", "forward", "go"].includes(kind);
    if (this.busy) return moves && this.step(kind, parts);
    if ((kind === "back" && !recent.length) || (kind === "flag" && problem)) return;
    if (moves && earlier && !sameChoice(this.marked, this.earlierChoice) && !this.warned) {
      [this.warned, this.early] = [true, []];
      const what = this.marked.length ? choiceInWords(this.marked) : "Your change";
      const how = this.data.levels.length ? "Rate it" : "Save it";
      return this.say(`${what} is not saved yet. ${how}, or go on again to drop it.`, true);
    }
    const { task_version } = this.data.shown; // the one under which the class was chosen
    const ids = classes.filter((one) => choice?.includes(one.name)).map((one) => one.id);
    const class_id = choice && this.kind.request(ids);
    this.setBusy(true);
    this.classes.clear(); // what is typed from here on is meant for the next item
    await this.noteSaved;
    const shown = { ...this.data.shown, task_version };
    this.send({ ...this.action(kind), shown, class_id, ...parts });
  }

  action(kind) {
    const { item, earlier, shown } = this.data;
    const seconds = Number(this.stopwatch.seconds(item).toFixed(3));
    const note = this.note.value === earlier?.note ? undefined : this.note.value;
    return { kind, shown, item, looking_back: Boolean(earlier), seconds, note };
  }

  setBusy(busy) {
    this.busy = busy;
    this.keepTime();
  }

  post(action, signal) {
    const headers = { "Hardbank-Ticket": this.data.ticket };
    return fetch(this.address, { method: "POST", headers, body: JSON.stringify(action), signal });
  }

  fullImage() {
    const reply = this.post(this.action("zoom")).then((one) => one.json());
    return reply.then(({ image }) => image).catch(() => null);
  }

  async send(action, options) {
    this.setBusy(true);
    if (!(await this.exchange(action, options))) this.early = [];
    this.setBusy(false);
    while (this.early.length && !this.busy) this.early.shift()();
  }

  /** Posts an action and shows the reply. Says whether it went through. */
  async exchange(action, { mayReload = true } = {}) {
    const { annotator } = this.data;
    try {
      const response = await this.post(action, AbortSignal.timeout(REPLY_MILLISECONDS));
      if (response.status === 403 && mayReload) {
        // The ticket has lapsed, as after a restart. The reloaded page sends this with its own.
        sessionStorage.setItem(UNSENT, JSON.stringify({ action, annotator }));
        return new Promise(() => location.reload()); // busy until the page goes
      }
      const { message, saved, view } = await response.json();
      if (saved && message) this.afterStoring(action, view);
      if (view) this.show(view);
      else await this.redrawPage(); // which says why there is no next item
      const goesOn = !message || view?.earlier || this.classes.isFinding || this.choice;
      this.say([message, saved && goesOn && this.hint()].filter(Boolean).join(" "), !saved);
      return saved;
    } catch {
      this.say("Hardbank did not reply, so that may not be saved. Is it still running?", true);
      return false;
    }
  }

  /** A draft goes once its note is stored, but stays for an item that may be offered again. */
  afterStoring({ kind, item, looking_back }, view) {
    const answers = ["answer", "flag"].includes(kind);
    const [last] = this.data.recent;
    const wasAnswered = looking_back && !this.data.earlier?.skipped;
    this.justCorrected = wasAnswered && kind !== "undo";
    if (answers) this.announce("");
    if (answers || this.justCorrected) localStorage.removeItem(this.draftOf(item));
    const reopened = kind === "undo" && !view?.earlier && last;
    if (reopened?.note) localStorage.setItem(this.draftOf(last.item), last.note);
  }
}

function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content); // a string becomes a text node
  return made;
}

function button(name, key, dataset) {
  const made = Object.assign(element("button", element("bdi", name)), { type: "button" });
  Object.assign(made.dataset, dataset);
  if (key) made.setAttribute("aria-keyshortcuts", key);
  if (key && key !== name) made.append(Object.assign(element("kbd", key), { ariaHidden: true }));
  return made;
}

function chosenButton(name) {
  const made = button(name, null, { label: name });
  made.append("×");
  return Object.assign(made, { ariaLabel: `Take out ${name}` });
}

function isTouched() {
  return matchMedia("(pointer: coarse)").matches;
}

function pastButton({ item, words, excerpt, icon }, view) {
  const made = button(words, null, { action: "go", to: item });
  const image = icon && Object.assign(element("img"), { src: icon, alt: "" });
  made.append(image || element("small", excerpt));
  return Object.assign(made, { ariaCurrent: item === view.item, ariaLabel: `Look back: ${words}` });
}

function described({ name, description }) {
  return description ? `“${name}” (${description}).` : `“${name}”.`;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".hb-panel");
  root.panel ??= new Panel(root);
  root.panel.receive(data, setTriggerValue);
}
