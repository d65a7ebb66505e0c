// What the browser keeps between visits. The console works without it, as in a private window.

/** @typedef {"localStorage" | "sessionStorage"} Store */

/** @type {(key: string, store?: Store) => string} */
export function recall(key, store = "localStorage") {
  try {
    return window[store].getItem(`triplemesh.${key}`) ?? "";
  } catch {
    return "";
  }
}

/** @type {(key: string, value: string, store?: Store) => void} */
export function remember(key, value, store = "localStorage") {
  try {
    window[store].setItem(`triplemesh.${key}`, value);
  } catch { /* forbidden or full */ }
}
