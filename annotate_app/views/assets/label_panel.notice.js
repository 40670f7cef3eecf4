// Part of the labelling panel: telling somebody at work that their task has changed.

/** What differs between the tasks of two views, in sentences; "" if nothing does. */
function taskChanges(before, after) {
  const withId = (classes, id) => classes.find((one) => one.id === id);
  const changes = [
    ...after.classes.flatMap((one) => classChanges(withId(before.classes, one.id), one)),
    ...before.classes.filter(({ id }) => !withId(after.classes, id)).map((one) => `“${one.name}” is gone`),
  ];
  return [
    changes.length && `The classes have changed: ${changes.join("; ")}.`,
    before.question !== after.question && "The question has changed.",
    before.guidelines !== after.guidelines && "The guidelines have changed: read them again.",
  ]
    .filter(Boolean)
    .join(" ");
}

function classChanges(was, { name, key, description }) {
  if (!was) return [`“${name}” is new${key && `, with the key ${key.toUpperCase()}`}`];
  return [
    was.name !== name && `“${was.name}” is now “${name}”`,
    was.key !== key && (key ? `${key.toUpperCase()} now chooses “${name}”` : `“${name}” has no key`),
    was.description !== description && `“${name}” has a new description`,
  ].filter(Boolean);
}
