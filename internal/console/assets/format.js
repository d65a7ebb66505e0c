// Figures, as people read them.

const whole = new Intl.NumberFormat("en");
const rounded = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** @type {(n: number) => string} */
export const number = (n) => whole.format(n);

/** @type {(n: number, one: string, many?: string) => string} */
export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

/**
 * Rounds down, so that a part never reads as the whole.
 * @type {(share: number) => string}
 */
export const percent = (share) => `${Math.floor(1000 * share) / 10}%`;

/** @type {(n: number) => string} */
export function bytes(n) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(n, 1)) / 3));
  return `${rounded.format(n / 1000 ** power)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** @type {(milliseconds: number) => string} */
export function duration(milliseconds) {
  if (milliseconds < 0.1) return "<0.1 ms";
  if (milliseconds < 1000) return `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
  return milliseconds < 120_000 ? `${rounded.format(milliseconds / 1000)} s` : `${Math.round(milliseconds / 60_000)} min`;
}

/**
 * All IDs begin alike, so a peer goes by the end of its own.
 * @type {(id: string) => string}
 */
export const peerName = (id) => `…${id.slice(-5)}`;

/** @type {(text: string, most: number) => string} */
export function clip(text, most) {
  const characters = [...text.slice(0, 2 * most + 2)];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

/** @type {<T>(items: T[], of: (item: T) => number) => number} */
export const sum = (items, of) => items.reduce((total, item) => total + of(item), 0);
