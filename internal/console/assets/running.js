// The queries and updates that run on this peer, for its administrator to cancel.

import { fill, html } from "./dom.js";
import { clip, duration } from "./format.js";
import { json, request } from "./peer.js";
import { visible } from "./terms.js";
import { button, card, failure, hint } from "./widgets.js";

/** @typedef {{id: string, text: string, seconds: number}} Job */

export class Running {
  #list = html("ul", { id: "running" });
  #none = hint("None just now.");
  /**
   * Kept from one look to the next, so that a button stays under the pointer and in focus.
   * @type {Map<string, {item: HTMLElement, age: HTMLElement}>}
   */
  #shown = new Map();

  element = card("Running queries", this.#none, this.#list);

  /** @param {AbortSignal} signal */
  async refresh(signal) {
    const jobs = /** @type {Job[]} */ (await json("queries", { signal }));
    for (const [id, { item }] of this.#shown) {
      if (jobs.some((job) => job.id === id)) continue;
      item.remove();
      this.#shown.delete(id);
    }
    for (const job of jobs) fill((this.#shown.get(job.id) ?? this.#add(job)).age, `for ${duration(1000 * job.seconds)}`);
    this.#none.hidden = jobs.length > 0;
  }

  /** @param {Job} job @returns {{item: HTMLElement, age: HTMLElement}} */
  #add({ id, text }) {
    const age = html("small");
    const item = html("li", {}, html("code", {}, visible(clip(text, 400))), html("div", { class: "toolbar" }, age, button("Cancel", async () => {
      await request(`queries/${encodeURIComponent(id)}`, { method: "DELETE" }).catch((error) => this.#shown.get(id)?.item.append(failure("It was not cancelled.", error)));
    }, { class: "link" })));
    this.#list.append(item);
    this.#shown.set(id, { item, age });
    return { item, age };
  }
}
