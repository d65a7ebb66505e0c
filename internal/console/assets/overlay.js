// The Overlay view: its health, kept up to date while it is looked at, and what only a writer may do.

import { tokenForm } from "./access.js";
import { fill, html } from "./dom.js";
import { health } from "./health.js";
import { inviteCard } from "./invite.js";
import { hasToken, json, session, setToken } from "./peer.js";
import { Running } from "./running.js";
import { Upload } from "./upload.js";
import { button, card, failure, hint } from "./widgets.js";

const POLL_MILLISECONDS = 2000;
/** A peer that hangs must not go on looking healthy. */
const PATIENCE_MILLISECONDS = 8000;

/**
 * Leaves alone what has not changed, so that a selection stays and an alert is not read out again.
 * @type {(element: HTMLElement, children: HTMLElement[]) => void}
 */
function refresh(element, children) {
  if (children.length === element.children.length && children.every((child, i) => child.isEqualNode(element.children[i]))) return;
  const scrolled = element.querySelector(".scroller")?.scrollLeft ?? 0;
  fill(element, children).querySelector(".scroller")?.scrollTo(scrolled, 0);
}

export class OverlayView {
  #alerts = html("div", { id: "alerts" });
  #details = html("div", { id: "peers" });
  #writing = html("div", { id: "writing" });
  #upload = new Upload();
  #running = new Running();
  #stop = new AbortController();

  element = html("div", {}, html("h1", { class: "unseen" }, "Overlay"), this.#alerts, html("div", { class: "split" }, this.#details, this.#writing));

  show() {
    this.hide();
    this.#stop = new AbortController();
    fill(this.#alerts, html("p", { class: "summary working" }, "Asking the peers…"));
    fill(this.#details);
    void this.#watch(this.#stop.signal);
  }

  hide() {
    this.#stop.abort();
    fill(this.#writing); // with any invitation that is on show
  }

  /** @param {AbortSignal} signal */
  async #watch(signal) {
    for (; !signal.aborted; await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS))) {
      if (document.hidden) continue;
      const late = setTimeout(() => signal.aborted || this.#showSilence("It has not said how the overlay is for several seconds."), PATIENCE_MILLISECONDS);
      try {
        const { alerts, details } = health(await json("peers", { signal }), await json("status", { signal }));
        const rights = this.#writing.hasChildNodes() ? undefined : await session();
        signal.throwIfAborted();
        // All at once, so that no button moves from under the pointer.
        refresh(this.#alerts, alerts);
        refresh(this.#details, details);
        if (rights) this.#offerWriting(rights);
        if (this.#running.element.isConnected) await this.#running.refresh(signal).catch(() => signal.aborted || fill(this.#writing)); // the token may have changed
      } catch (error) {
        if (!signal.aborted) this.#showSilence(error);
      }
      clearTimeout(late);
    }
  }

  /** @param {unknown} cause */
  #showSilence(cause) {
    refresh(this.#alerts, [failure("This peer does not answer.", cause)]);
    fill(this.#details); // old figures would look current
  }

  /** @param {import("./peer.js").Session} rights */
  #offerWriting(rights) {
    if (rights.may_write) {
      const lock = () => {
        setToken("");
        this.show();
      };
      fill(this.#writing, this.#upload.element, inviteCard(), this.#running.element, hasToken() && button("Forget the token", lock, { class: "link" }));
    } else {
      fill(this.#writing, card("Load data, or invite a peer",
        rights.read_only ? hint("This peer is read-only. Its operator can invite with ", html("code", {}, "triplemesh invite"), ".") : tokenForm(() => this.element.hidden || this.show())));
    }
  }
}
