// Drafts end with their tab, so the browser asks before that is closed or reloaded.
export default function ({ data }) {
  window.onbeforeunload = data.has_edits ? (event) => event.preventDefault() : null;
}
