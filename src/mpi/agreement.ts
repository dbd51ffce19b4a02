// How ranks come to one text, or one error.
import { InputError, type SolverErrorCode } from "../core/errors.js";
import { Failure } from "../core/failure.js";
import { PURPOSES, type Channel } from "./channel.js";

/** A rank that has not found what another has names an entry that does not exist. */
const NO_ENTRY = /\[(-1|undefined|Infinity)\]/;

/** What one rank finds by itself, and the others only suffer from. */
const ROOT_CAUSES: readonly SolverErrorCode[] = [
  "callback-threw",
  "not-finite",
  "invalid-weights",
  "out-of-memory",
];

function largest(channel: Channel, value: number): number {
  return channel.reduceOne(value, "max", PURPOSES.agreement);
}

/** The first rank among those with the highest claim. Later entries of `claims` break ties. */
export function elect(channel: Channel, ...claims: number[]): number {
  let standing = true;
  for (const claim of claims) standing = largest(channel, standing ? claim : -Infinity) === claim && standing;
  return 0 - largest(channel, standing ? -channel.rank : -Infinity);
}

/** The `text` of rank `root`. */
function broadcast(channel: Channel, root: number, text: string): string {
  const speaks = channel.rank === root;
  const codes = new Float64Array(largest(channel, speaks ? text.length : 0));
  if (speaks) for (let i = 0; i < codes.length; i++) codes[i] = text.charCodeAt(i);
  channel.reduce(codes, 0, codes.length, "max", PURPOSES.agreement);
  return Array.from(codes, (code) => String.fromCharCode(code)).join("");
}

/** The `message` of rank `root`, with the number of that rank unless all say the same. */
function quote(channel: Channel, root: number, message: string): string {
  const chosen = broadcast(channel, root, message);
  return largest(channel, Number(chosen !== message)) ? `on rank ${root}, ${chosen}` : chosen;
}

/** The message of the rank that knows most. `blame` is how far off the entry is that this rank's message names. */
export function bestMessage(channel: Channel, message: string, blame: number): string {
  return quote(channel, elect(channel, Number(!NO_ENTRY.test(message)), blame), message);
}

/** The same for errors, of which some ranks may have none. */
export function bestError(channel: Channel, error: unknown, blame: number): InputError | Failure {
  const own = error === undefined ? undefined : classify(error);
  const message = own?.message ?? "";
  const isCause = own instanceof InputError || (own !== undefined && ROOT_CAUSES.includes(own.code));
  const root = elect(channel, !own ? 0 : NO_ENTRY.test(message) ? 1 : isCause ? 3 : 2, blame);
  const isInput = largest(channel, Number(root === channel.rank && own instanceof InputError));
  const name = broadcast(channel, root, own instanceof InputError ? own.option : (own?.code ?? ""));
  const text = quote(channel, root, message);
  if (isInput) return new InputError(name, text);
  return new Failure(name as SolverErrorCode, text, own && "cause" in own ? { cause: own.cause } : undefined);
}

function classify(error: unknown): InputError | Failure {
  if (error instanceof InputError || error instanceof Failure) return error;
  // Callbacks' errors are wrapped where they are thrown, so a RangeError is from an allocation of ours.
  return new Failure(error instanceof RangeError ? "out-of-memory" : "invalid-use", String(error), {
    cause: error,
  });
}
