// Shows the invitation, on request only: it holds the overlay's secret.

import { fill, html } from "./dom.js";
import { request } from "./peer.js";
import { button, card, copyable, failure, hint, notice } from "./widgets.js";

/** @type {() => HTMLElement} */
export function inviteCard() {
  const shown = html("div", { id: "invitation" });
  const ask = button("Show the invitation", async () => {
    try {
      const invitation = (await (await request("invitation", { method: "POST" })).text()).trim();
      fill(shown, hint("Your colleague runs:"), copyable("Command to join", `triplemesh serve --data ./peer --join ${invitation}`),
        notice("warning", "Pass it on like a password.", "Whoever has it can read, change and delete everything, and it cannot be withdrawn."),
        button("Hide it", () => fill(shown, ask).querySelector("button")?.focus()));
      shown.querySelector("input")?.focus();
    } catch (error) {
      fill(shown, failure("There is no invitation.", error), ask);
    }
  });
  return card("Invite a peer", hint("A new peer takes a share of the data, adds its own, and answers queries over all of it."), fill(shown, ask));
}
