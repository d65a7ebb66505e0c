// Says how far an answer can be trusted.

import { html } from "./dom.js";
import { count, percent } from "./format.js";
import { visible } from "./terms.js";
import { traversalNotice } from "./traversal.js";
import { notice } from "./widgets.js";

/** @typedef {import("./peer.js").Caveats} Caveats */

/** @type {(all: Caveats[]) => Caveats} */
export const worstOf = (all) => ({ stale: all.some((c) => c.stale), completeness: Math.min(1, ...all.map((c) => c.completeness)) });

/** @type {(title: string, meaning: string, sources?: import("./peer.js").SourceCaveat[]) => HTMLElement | false} */
const sourcesNotice = (title, meaning, sources = []) => sources.length > 0 && notice("warning", title, meaning,
  html("ul", {}, sources.map(({ url, reason }) => html("li", {}, html("code", {}, visible(url)), reason && html("small", {}, visible(reason))))));

/** @type {(caveats: Caveats) => HTMLElement[]} */
export const caveatNotices = ({ stale, completeness, traversal, sources: { failed, incomplete, skipped, unlisted } = {} }) => [
  completeness < 1 && notice("warning", "Incomplete.", failed || incomplete || traversal?.end === "limit"
    ? `Its completeness is ${percent(completeness)}.`
    : `Only ${percent(completeness)} of the data that this needs could be read, since some peers cannot be reached.`, " Rows may be missing, and counts too low."),
  traversal && traversalNotice(traversal),
  sourcesNotice("Failed sources.", "The query went on without these:", failed),
  sourcesNotice("Sources read in part.", "The answer may lack some of what these have:", incomplete),
  sourcesNotice("Skipped sources.", "By their summaries, which can be wrong, these add nothing to the others:", skipped),
  unlisted && notice("warning", `${count(unlisted, "more source")} failed, may be incomplete or got skipped.`, "The journey marks them all."),
  stale && notice("warning", "Possibly stale.", "It was read from a peer that is cut off from others, and may lack recent changes."),
].flatMap((shown) => shown || []);
