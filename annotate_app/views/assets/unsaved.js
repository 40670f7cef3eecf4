const SENDING_MILLISECONDS = 100;
let leftFieldAt = -Infinity;

function noteLeaving(event) {
  if (event.target.matches("input, textarea")) leftFieldAt = event.timeStamp;
}

// A field sends its text just after it is left. If a tap on the menu got ahead of that, the text
// would bring the old page back.
function letTextGoFirst(event) {
  const link = event.target.closest(".st-key-menu a");
  const isPlain = event.isTrusted && !event.ctrlKey && !event.metaKey && !event.shiftKey;
  if (!link || !isPlain || event.timeStamp - leftFieldAt > SENDING_MILLISECONDS) return;
  event.preventDefault();
  event.stopPropagation();
  setTimeout(() => link.click(), SENDING_MILLISECONDS);
}

export default function ({ data }) {
  // Drafts end with their tab, so the browser asks before that is closed or reloaded.
  window.onbeforeunload = data.has_edits ? (event) => event.preventDefault() : null;
  addEventListener("focusout", noteLeaving, true);
  addEventListener("click", letTextGoFirst, true);
}
