// Streamlit can read cookies but not set them.
export default function ({ data }) {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  const value = encodeURIComponent(data.value);
  const path = location.pathname.startsWith(data.path) ? data.path : "/"; // else past the proxy
  document.cookie = `${data.name}=${value}; Path=${path}; Max-Age=${data.seconds}; SameSite=Lax${secure}`;
}
