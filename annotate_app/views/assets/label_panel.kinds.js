// Part of the labelling panel: what differs between one label an item and several.
// A choice is a list of classes' names, or [NONE]. An empty one is no answer yet.

const NONE = ""; // "None of these". No class can have this name.

const ONE_LABEL = {
  several: false,
  choiceOf: (label) => [label],
  afterPicking: (choice, name) => [name],
  request: (ids) => ids[0],
};

const SEVERAL_LABELS = {
  several: true,
  choiceOf: (label) => (label.length ? label : [NONE]),
  afterPicking(choice, name) {
    if (choice.includes(name)) return choice.filter((one) => one !== name);
    return name === NONE ? [NONE] : [...choice.filter((one) => one !== NONE), name];
  },
  request: (ids) => ids,
};

function sameChoice(one, other) {
  return one.length === other.length && one.every((name) => other.includes(name));
}

function choiceInWords(choice) {
  return `“${choice.join(" + ") || "None of these"}”`;
}
