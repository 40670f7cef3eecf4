// Streamlit may run this again for the same file, which can be fetched only once.
const started = (window.hardbankDownloads ??= new Set());

export default function ({ data }) {
  if (started.has(data.address)) return;
  started.add(data.address);
  Object.assign(document.createElement("a"), { href: data.address, download: "" }).click();
}
