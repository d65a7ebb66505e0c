// Keeps the passwords of endpoints out of what outlasts the page: links, the history and the draft.

/** The second form has a password with a character that should have been escaped, and not a port. */
const LOGIN = /(https?:\/\/)(?:[^\s<>"/?#]*|[^\s<>"/?#:[]*:(?!\d+[/?#])[^\s<>"]*)@/gi;

/** @type {(parameters: URLSearchParams) => URLSearchParams} */
export const withoutLogins = (parameters) => new URLSearchParams([...parameters].map(([name, value]) => [name, value.replace(LOGIN, "$1")]));
