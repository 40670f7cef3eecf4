// Streamlit can read cookies but not set them.
export default function ({ data }) {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  const value = encodeURIComponent(data.value);
  document.cookie = `${data.name}=${value}; Path=/; Max-Age=${data.seconds}; SameSite=Lax${secure}`;
}
