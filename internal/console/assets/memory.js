// What the browser keeps between visits. The console works without it, as in a private window.

/** @typedef {"localStorage" | "sessionStorage"} Store */

/**
 * A proxy may serve several peers below the paths of one site.
 * @type {(key: string) => string}
 */
const scoped = (key) => `triplemesh ${location.pathname} ${key}`;

/** @type {(key: string, store?: Store) => string} */
export function recall(key, store = "localStorage") {
  try {
    return window[store].getItem(scoped(key)) ?? "";
  } catch {
    return "";
  }
}

/** @type {(key: string, value: string, store?: Store) => void} */
export function remember(key, value, store = "localStorage") {
  try {
    window[store].setItem(scoped(key), value);
  } catch { /* forbidden or full */ }
}
