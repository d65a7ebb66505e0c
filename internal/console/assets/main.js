// Shows the view that the address names: #/query, #/explore or #/overlay, each with its parameters.

import { fill } from "./dom.js";
import { ExploreView } from "./explore.js";
import { OverlayView } from "./overlay.js";
import { session } from "./peer.js";
import { learnWellKnown } from "./prefixes.js";
import { QueryView } from "./query.js";
import { offerThemes } from "./theme.js";

/** @typedef {{element: HTMLElement, show(given: URLSearchParams): unknown, hide?(): void}} View */

offerThemes(/** @type {HTMLElement} */ (document.getElementById("theme")));
await session().then(({ prefixes }) => learnWellKnown(prefixes), () => { /* IRIs are then shown whole */ });

// The views stay in the page, so that an answer is still there after a look at one of its IRIs.
const views = new Map(/** @type {[string, View][]} */ ([["query", new QueryView()], ["explore", new ExploreView()], ["overlay", new OverlayView()]]));
fill(/** @type {HTMLElement} */ (document.querySelector("main")), [...views.values()].map(({ element }) => element));

function route() {
  const [, named, parameters] = /^#\/(\w+)\??(.*)$/.exec(location.hash) ?? [];
  const current = views.has(named) ? named : "query";
  for (const [name, view] of views) {
    const link = /** @type {HTMLElement} */ (document.querySelector(`nav [href="#/${name}"]`));
    view.element.hidden = name !== current;
    link.setAttribute("aria-current", name === current ? "page" : "false");
    if (name === current) document.title = `${link.textContent} · triplemesh`;
    else view.hide?.();
  }
  views.get(current)?.show(new URLSearchParams(parameters));
}
addEventListener("hashchange", route);
route();

// A file that is dragged in leads to where it can be dropped. It must never replace the page.
for (const name of /** @type {const} */ (["dragover", "drop"])) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    location.hash = "#/overlay";
  });
}
