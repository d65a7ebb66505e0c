// All requests to the peer. Addresses are relative, so that a proxy may serve it below a path.

import { recall, remember } from "./memory.js";

/** @typedef {import("./terms.js").Term} Term */
/** @typedef {Record<string, Term | undefined>} Row */
/** @typedef {{quads: number, skipped?: number, problems?: string[]}} Loaded */
/** @typedef {{url: string, reason?: string}} SourceCaveat */
/**
 * @typedef {{stale?: boolean, completeness: number, sources?: {failed?: SourceCaveat[], incomplete?: SourceCaveat[], skipped?: SourceCaveat[], unlisted?: number},
 *   traversal?: import("./traversal.js").Traversed}} Caveats
 */
/** @typedef {Caveats & {error?: string, status?: number, journey?: import("./journey.js").Journey, loaded?: Loaded}} Outcome */
/** @typedef {{may_write: boolean, read_only: boolean, has_token: boolean, prefixes: Record<string, string>}} Session */

/**
 * An answer is filled as it arrives, and is whole only once it has its outcome.
 * @typedef {{variables: string[], rows: Row[], boolean?: boolean, outcome?: Outcome}} Answer
 */

/** An error in the peer's own words. After any other, nobody knows what became of a write. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message.trimEnd());
    this.status = status;
  }
}

/** @type {(status: number, isFromPeer: unknown, text: string) => Error} */
const errorOf = (status, isFromPeer, text) => (isFromPeer ? new Refusal(status, text) : new Error(`Something in front of the peer, such as a proxy, answered with status ${status}.`));

const PEER_HEADER = "Triplemesh-Peer";
const NO_CONNECTION = "The peer cannot be reached, or the connection broke. Is it running?";
const OUTCOME = '{"last":true';

let token = recall("token", "sessionStorage");

/** @type {(given: string) => void} */
export function setToken(given) {
  token = given;
  remember("token", given, "sessionStorage");
}

export const hasToken = () => token !== "";

/**
 * A header holds bytes, and the peer compares those of UTF-8.
 * @type {() => Record<string, string>}
 */
const credentials = () => (token ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}` } : {});

/**
 * Browsers say little of a network's failure, and each in other words.
 * @type {(error: unknown) => never}
 */
function explain(error) {
  throw error instanceof TypeError ? new Error(NO_CONNECTION) : error;
}

/** @type {(path: string, init?: RequestInit) => Promise<Response>} */
export async function request(path, init = {}) {
  const response = await fetch(path, { ...init, cache: "no-store", headers: { ...credentials(), ...init.headers } }).catch(explain);
  if (!response.ok) throw errorOf(response.status, response.headers.has(PEER_HEADER), await response.text().catch(explain));
  return response;
}

/** @type {(path: string, init?: RequestInit) => Promise<any>} */
export const json = async (path, init) => (await request(path, init)).json().catch(explain);

/** @type {() => Promise<Session>} */
export const session = () => json("console/session", { method: "POST" });

/** @type {(line: string) => Outcome} */
function outcomeOf(line) {
  if (!line.startsWith(OUTCOME)) throw new Error(NO_CONNECTION);
  const outcome = /** @type {Outcome} */ (JSON.parse(line));
  if (outcome.error) throw new Refusal(outcome.status ?? 500, outcome.error);
  return outcome;
}

/** @param {Response} response @returns {AsyncGenerator<string[]>} */
async function* linesOf(response) {
  const reader = /** @type {ReadableStream<Uint8Array>} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const { value, done } = await reader.read().catch(explain);
    if (done) return;
    const lines = value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    yield lines;
  }
}

/**
 * @param {URLSearchParams} parameters @param {AbortSignal} [signal]
 * @param {(answer: Answer) => void} [onRows] Called as rows arrive.
 * @returns {Promise<Answer & {outcome: Outcome}>}
 */
export async function ask(parameters, signal, onRows) {
  /** @type {Answer} */
  const answer = { variables: [], rows: [] };
  let hasHead = false;
  for await (const lines of linesOf(await request("console/answer", { method: "POST", body: parameters, signal }))) {
    for (const line of lines) {
      if (line.startsWith(OUTCOME)) return { ...answer, outcome: outcomeOf(line) };
      const item = line.replace(/^,|,$/g, "");
      if (!item.startsWith("{")) continue;
      if (hasHead) {
        // Without a prototype, since a variable may be called ?constructor.
        answer.rows.push(Object.setPrototypeOf(JSON.parse(item), null));
      } else {
        const { head, boolean } = JSON.parse(line.endsWith("[") ? `${line}]}}` : line);
        [hasHead, answer.variables, answer.boolean] = [true, head.vars ?? [], boolean];
      }
    }
    onRows?.(answer);
  }
  throw new Error(NO_CONNECTION);
}

/**
 * Asks the console's own questions: over all graphs, and of the peers that can be reached.
 * @type {(query: string, signal?: AbortSignal) => ReturnType<typeof ask>}
 */
export const lookUp = (query, signal) => ask(new URLSearchParams({ query, "union-default-graph": "true", partial: "true", timeout: "60" }), signal);

/** @type {(parameters: URLSearchParams, mediaType: string, signal: AbortSignal) => Promise<{file: Blob, outcome: Outcome}>} */
export async function askForFile(parameters, mediaType, signal) {
  const body = new URLSearchParams([...parameters, ["as", "file"]]);
  const whole = await (await request("console/answer", { method: "POST", body, signal, headers: { Accept: mediaType } })).blob().catch(explain);
  const tail = new Uint8Array(await whole.slice(-(1 << 20)).arrayBuffer());
  const start = tail.lastIndexOf(10, -2);
  const outcome = outcomeOf(new TextDecoder().decode(tail.subarray(start + 1)));
  return { file: whole.slice(0, whole.size - (tail.length - start), "application/octet-stream"), outcome };
}

/**
 * With XMLHttpRequest, since fetch does not tell how much is sent.
 * @param {File} file @param {URLSearchParams} parameters @param {AbortSignal} signal
 * @param {(phase: "sending" | "storing", share: number) => void} onProgress
 * @returns {Promise<Loaded>}
 */
export async function load(file, parameters, signal, onProgress) {
  signal.throwIfAborted();
  const call = new XMLHttpRequest();
  const lastLine = () => call.responseText.trimEnd().split("\n").at(-1) ?? "";
  call.open("POST", `console/load?${parameters}`);
  // The browser's guess from the name is worse than the peer's from name and content.
  for (const [name, value] of Object.entries({ ...credentials(), "Content-Type": "application/octet-stream" })) call.setRequestHeader(name, value);
  call.upload.onprogress = ({ loaded, total }) => onProgress("sending", loaded / total);
  call.onprogress = () => Number(lastLine()) >= 0 && onProgress("storing", Number(lastLine()));
  signal.addEventListener("abort", () => call.abort());
  await new Promise((resolve) => {
    call.onloadend = resolve;
    call.send(file);
  });
  signal.throwIfAborted();
  if (call.status === 0) throw new Error(`${NO_CONNECTION} A folder, or a file that has changed, cannot be sent either.`);
  if (call.status !== 200) throw errorOf(call.status, call.getResponseHeader(PEER_HEADER), call.responseText);
  return /** @type {Loaded} */ (outcomeOf(lastLine()).loaded);
}
