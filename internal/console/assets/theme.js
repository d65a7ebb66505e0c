// Light or dark: as the system says, or as the reader chooses.

import { recall, remember } from "./memory.js";

const THEMES = ["auto", "light", "dark"];

/** @type {(control: HTMLElement) => void} */
export function offerThemes(control) {
  /** @param {number} place */
  function use(place) {
    const theme = THEMES[place % THEMES.length];
    document.documentElement.dataset.theme = theme;
    control.textContent = theme;
    control.setAttribute("aria-label", `Colours: ${theme}`);
    control.onclick = () => use(place + 1);
    remember("theme", theme);
  }
  use(Math.max(0, THEMES.indexOf(recall("theme"))));
}
