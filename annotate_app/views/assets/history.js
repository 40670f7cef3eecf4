// Streamlit adds a step to the history for a new query, and another for a new page. With only the
// pages as steps, Back takes one press.
export default function () {
  history.pushState = (state, title, address) => {
    const isSamePage = new URL(address, location).pathname === location.pathname;
    History.prototype[isSamePage ? "replaceState" : "pushState"].call(history, state, title, address);
  };
}
