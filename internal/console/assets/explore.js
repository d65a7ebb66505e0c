// The Explore view: the overview, or one IRI.

import { forgetCatalog } from "./catalog.js";
import { fill, html } from "./dom.js";
import { overview } from "./overview.js";
import { prefixesWith } from "./prefixes.js";
import { resource } from "./resource.js";
import { exploreLink } from "./terms.js";
import { button, failure } from "./widgets.js";

/**
 * Takes an IRI as people paste it: bare, in angle brackets, or with a prefix.
 * @type {(typed: string) => string}
 */
function iriOf(typed) {
  const [, prefix, local] = /^([\w-]+):(?!\/\/)(.*)$/.exec(typed) ?? [];
  const namespace = prefixesWith().get(prefix);
  return namespace ? namespace + local : typed.replace(/^<(.*)>$/, "$1");
}

export class ExploreView {
  #address = html("input", { id: "address", placeholder: "An IRI, or prefix:name", "aria-label": "IRI to explore", spellcheck: "false", autocapitalize: "off" });
  #content = html("div", { id: "explored" });
  #stop = new AbortController();
  #given = new URLSearchParams();

  element = html("div", {},
    html("form", { class: "toolbar", role: "search", submit: (/** @type {Event} */ event) => this.#go(event) },
      this.#address, html("button", { class: "primary" }, "Explore"),
      button("Refresh", () => {
        forgetCatalog();
        return this.show(this.#given);
      }, { title: "Read the data again" })),
    this.#content);

  /** @param {Event} event */
  #go(event) {
    event.preventDefault();
    const typed = this.#address.value.trim();
    location.hash = typed ? exploreLink(iriOf(typed)) : "#/explore";
  }

  /** @param {URLSearchParams} given */
  async show(given) {
    this.hide();
    const { signal } = (this.#stop = new AbortController());
    const iri = given.get("iri") ?? "";
    [this.#given, this.#address.value] = [given, ""];
    fill(this.#content, html("p", { class: "summary working" }, "Reading…")).setAttribute("aria-busy", "true");
    const parts = await (iri ? resource(iri, signal) : overview()).catch((error) => [failure("This could not be read.", error)]);
    if (signal.aborted) return;
    fill(this.#content, !iri && html("h1", { class: "unseen" }, "Overview"), parts).setAttribute("aria-busy", "false");
    // The link that led here is gone, and the keyboard's place with it.
    if (document.activeElement === document.body) this.#content.querySelector("h1")?.focus({ preventScroll: true });
  }

  hide() { this.#stop.abort(); }
}
