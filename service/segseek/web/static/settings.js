// The key, the editor and the theme, kept in the browser.
import { events as api } from "./api.js";
import { applyTheme, byId, element } from "./dom.js";
import { EDITORS } from "./links.js";

const NAMES = ["key", "editor", "theme"];
export const events = new EventTarget();

function open(message) {
  if (byId("settings").open) return;
  for (const name of NAMES) byId(name).value = localStorage.getItem(name) ?? byId(name).value;
  byId("key-needed").textContent = message;
  byId("settings").showModal();
  byId("key").focus();
}

byId("editor").append(...Object.keys(EDITORS).map((name) => element("option", {}, name)));
byId("open-settings").addEventListener("click", () => open(""));
api.addEventListener("unauthorized", () =>
  open(localStorage.getItem("key") ? "The server does not accept this key." : "This server needs an API key."),
);
byId("settings-form").addEventListener("submit", (event) => {
  event.preventDefault();
  for (const name of NAMES) localStorage.setItem(name, byId(name).value.trim());
  applyTheme();
  byId("settings").close();
  events.dispatchEvent(new Event("change"));
});
applyTheme();
