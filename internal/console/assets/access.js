// The token that writes need. It is kept until the browser's tab is closed.

import { fill, html } from "./dom.js";
import { session, setToken } from "./peer.js";
import { failure, field, hint } from "./widgets.js";

/** @type {(onAccepted: () => void) => HTMLElement} */
export function tokenForm(onAccepted) {
  const input = html("input", { type: "password", name: "token", required: true, autocomplete: "off" });
  const report = html("div");
  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    setToken(input.value.trim());
    try {
      const { may_write, has_token } = await session();
      if (!may_write) throw new Error(has_token ? "That is not this peer's token." : "This peer has no token, and takes writes only from its own machine. Start it with --token.");
      onAccepted();
    } catch (error) {
      setToken("");
      fill(report, failure("Still locked.", error));
    }
  }
  return html("form", { class: "token", submit },
    html("div", { class: "toolbar" }, field("Token", input), html("button", {}, "Unlock")),
    hint("On the peer's machine, ", html("code", {}, "triplemesh token --data DIR"), " prints it."), report);
}
