// Says how far an answer can be trusted.

import { percent } from "./format.js";
import { notice } from "./widgets.js";

/** @typedef {import("./peer.js").Caveats} Caveats */

/** @type {(all: Caveats[]) => Caveats} */
export const worstOf = (all) => ({ stale: all.some((c) => c.stale), completeness: Math.min(1, ...all.map((c) => c.completeness)) });

/** @type {(caveats: Caveats) => HTMLElement[]} */
export const caveatNotices = ({ stale, completeness }) => [
  ...(completeness < 1 ? [notice("warning", "Incomplete.",
    `Only ${percent(completeness)} of the data that this needs could be read, since some peers cannot be reached. Rows may be missing, and counts too low.`)] : []),
  ...(stale ? [notice("warning", "Possibly stale.", "It was read from a peer that is cut off from others, and may lack recent changes.")] : []),
];
