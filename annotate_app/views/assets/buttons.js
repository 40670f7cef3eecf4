const ACTION = '[class*="st-key-hb-action-"] button';

// After a double click's first half, another item's button may have moved under the pointer.
function dropSecondHalf(event) {
  if (event.detail > 1 && event.target.closest(ACTION)) event.stopPropagation();
}

// Enter works as in a form. A real form would keep its text from the server until it is sent.
function submitOnEnter(event) {
  if (event.key !== "Enter" || event.isComposing || event.repeat) return;
  const line = event.target.closest('[class*="st-key-hb-line-"]');
  if (!line || !event.target.matches("input")) return;
  setTimeout(() => line.querySelector(ACTION)?.click()); // after the field has sent its text
}

export default function () {
  addEventListener("click", dropSecondHalf, true);
  addEventListener("keydown", submitOnEnter, true);
  return () => {
    removeEventListener("click", dropSecondHalf, true);
    removeEventListener("keydown", submitOnEnter, true);
  };
}
