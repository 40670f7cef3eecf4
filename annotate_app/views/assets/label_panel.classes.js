// Part of the labelling panel: the classes' buttons, and finding one by typing.

const MANY_CLASSES = 12; // beyond this, a field finds a class
const FEW_CLASSES = 6; // up to this, the descriptions fit on the buttons

class ClassList {
  classes = [];
  #buttons = [];
  #matches = []; // the best first
  #place = 0; // of the match that Enter takes

  constructor(list, field, more, { onPick, onPoint }) {
    Object.assign(this, { list, field, more, onPick, onPoint });
    field.oninput = () => this.filter();
    more.onclick = () => this.#below()[0]?.scrollIntoView({ block: "center" });
    new ResizeObserver(() => this.countHidden()).observe(list);
  }

  /** Then any letter that is not a key starts finding. */
  get someLackKeys() {
    return this.classes.some((one) => !one.key);
  }

  get someStartWithDigits() {
    return this.classes.some((one) => !one.key && /^\d/.test(one.name));
  }

  get isFinding() {
    return Boolean(this.field.value.trim());
  }

  /** Where the list has to scroll, `more` says how many classes are below, and leads to them. */
  countHidden() {
    const count = this.#below().length;
    this.more.textContent = count ? `${count} more ↓` : "";
  }

  /** `more` lies on the edge of what can be seen of the list. */
  #below() {
    const { top, bottom } = this.more.getBoundingClientRect();
    const edge = (top + bottom) / 2 + 2;
    return [...this.list.children].filter((one) => one.getBoundingClientRect().bottom > edge);
  }

  draw(classes) {
    this.classes = classes;
    const isDescribed = classes.length <= FEW_CLASSES && classes.some((one) => one.description);
    this.#buttons = classes.map(({ name, key, description }) => {
      const made = button(name, key, { label: name });
      made.title = description;
      if (isDescribed && description) made.append(element("small", description));
      return made;
    });
    this.list.classList.toggle("hb-described", isDescribed);
    this.list.classList.toggle("hb-many", classes.length > MANY_CLASSES);
    this.field.hidden = classes.length <= MANY_CLASSES && !this.someLackKeys;
    const hasKeys = classes.some((one) => one.key);
    this.field.placeholder = hasKeys ? "Find a class (press Space)" : "Type to find a class";
    this.filter();
  }

  mark(names, { reveal }) {
    for (const one of this.#buttons) {
      const isMarked = names.includes(one.dataset.label);
      one.setAttribute("aria-pressed", isMarked);
      if (isMarked && reveal) one.scrollIntoView({ block: "nearest" });
    }
  }

  start(text) {
    this.field.value = text;
    this.field.focus();
    this.filter();
  }

  clear() {
    this.field.blur();
    if (!this.field.value) return;
    this.field.value = "";
    this.filter();
  }

  filter() {
    const query = plain(this.field.value);
    const ranks = this.classes.map((one) => rank(one, query));
    const places = [...ranks.keys()].filter((place) => ranks[place] >= 0);
    this.#matches = places.sort((first, second) => ranks[first] - ranks[second]);
    this.list.replaceChildren(...this.#matches.map((place) => this.#buttons[place]));
    this.point(0);
    this.countHidden();
  }

  get pointed() {
    return this.isFinding ? this.classes[this.#matches[this.#place]] : undefined;
  }

  point(place) {
    this.#place = Math.max(0, Math.min(place, this.#matches.length - 1));
    for (const one of this.#buttons) {
      one.classList.toggle("hb-pointed", one.dataset.label === this.pointed?.name);
    }
    this.list.querySelector(".hb-pointed")?.scrollIntoView({ block: "nearest" });
    this.onPoint();
  }

  enter() {
    if (this.pointed) this.onPick(this.pointed.name);
  }

  /** A key that was pressed inside the field. */
  onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step) this.point(this.#place + step);
    else if (event.key === "Escape") this.clear();
    else if (event.key === "Enter") this.enter();
    if (step) event.preventDefault();
  }
}

/** Without case, accents or punctuation: "card arr" finds "Card_arrival". */
function plain(text) {
  const letters = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return letters.replace(/[\s_\-.,/]+/g, " ").trim();
}

/** 0 for the best kind of match; -1 for none. */
function rank({ name, description }, query) {
  const [own, words] = [plain(name), query.split(" ")];
  const holdsAll = (text, before = "") => words.every((word) => text.includes(before + word));
  if (!query) return 0;
  const kinds = [own === query, own.startsWith(query), holdsAll(` ${own}`, " "), holdsAll(own)];
  return [...kinds, holdsAll(`${own} ${plain(description)}`)].indexOf(true);
}
