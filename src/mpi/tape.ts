import type { Vec } from "../core/types.js";
import { unusable } from "./library.js";

interface Message {
  /** An operation, or the rank that sent it. */
  readonly source: string | number;
  readonly received: Vec;
  /** This rank's part of a sum. */
  readonly own: Vec | undefined;
}

/** What a rank received in one evaluation of the residual. Played back, it holds the other ranks' variables still. */
export class Tape {
  private readonly messages: Message[] = [];
  private next = 0;

  record(source: Message["source"], received: Vec, own?: Vec): void {
    this.messages.push({ source, received: received.slice(), own });
  }

  /** Writes the next message of that source and length. It goes round, once for each evaluation. */
  play(source: Message["source"], values: Vec): void {
    const { messages } = this;
    for (let tries = 0; tries < messages.length; tries++) {
      const { source: recorded, received, own } = messages[this.next];
      this.next = (this.next + 1) % messages.length;
      if (recorded !== source || received.length !== values.length) continue;
      // A sum still follows this rank's variables.
      for (let i = 0; i < values.length; i++)
        values[i] = own ? received[i] + (values[i] - own[i]) : received[i];
      return;
    }
    throw unusable(
      `this call of ${typeof source === "number" ? "sendReceive" : "allReduce"} is not one that the residual makes.\n` +
        "The residual must make the same calls each time, and the callbacks of a built-in preconditioner no others.",
    );
  }
}
