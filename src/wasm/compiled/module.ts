import { Failure } from "../../core/failure.js";
import { nearest, readNumber, refuse, refuseValue, WHOLE } from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import type { Address } from "../kernels/index.js";
import { Workspace } from "../workspace.js";
import type { Reservation } from "./reservation.js";
import type { CompiledModule } from "./types.js";

type Export = (...values: number[]) => unknown;

/** The solver's memory is shared, and an ordinary array's offset would point into some solver's data. */
function addressOf(vector: Vec): Address {
  if (vector.length === 0 || (vector.buffer && !(vector.buffer instanceof ArrayBuffer)))
    return vector.byteOffset;
  throw new Error("A compiled callback takes only the solver's own vectors, or those from allocate().");
}

export class LoadedModule implements CompiledModule {
  #workspace: Workspace | undefined = new Workspace();
  readonly #reservation: Reservation | undefined;

  constructor(
    readonly exports: Readonly<Record<string, unknown>>,
    reservation: Reservation | undefined,
  ) {
    this.#reservation = reservation;
  }

  residual(name = "residual"): ReturnType<CompiledModule["residual"]> {
    const call = this.#find(name, "t, y, yp, out, p, size");
    return (t, y, yp, out, p) => {
      this.#checkLive();
      call(t, addressOf(y), addressOf(yp), addressOf(out), addressOf(p), y.length);
      this.#checkGuard();
    };
  }

  rhs(name = "rhs"): ReturnType<CompiledModule["rhs"]> {
    const call = this.#find(name, "t, y, out, p, size");
    return (t, y, out, p) => {
      this.#checkLive();
      call(t, addressOf(y), addressOf(out), addressOf(p), y.length);
      this.#checkGuard();
    };
  }

  nonlinearResidual(name = "residual"): ReturnType<CompiledModule["nonlinearResidual"]> {
    const call = this.#find(name, "u, out, p, size");
    return (u, out, p) => {
      this.#checkLive();
      call(addressOf(u), addressOf(out), addressOf(p), u.length);
      this.#checkGuard();
    };
  }

  allocate(length: number): Vec {
    const workspace = this.#checkLive();
    try {
      return workspace.vector(readNumber("length", length, WHOLE)).view;
    } catch (error) {
      if (error instanceof Failure) refuse("length", `is too large: ${error.message}`);
      throw error;
    }
  }

  dispose(): void {
    if (!this.#workspace) return;
    this.#workspace.release();
    this.#reservation?.release();
    this.#workspace = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  #find(name: string, parameters: string): Export {
    if (typeof name !== "string") refuseValue("name", "a string", name);
    const names = Object.keys(this.exports).filter((key) => typeof this.exports[key] === "function");
    if (!names.includes(name)) {
      const advice = names.length > 0 ? ` Did you mean "${nearest(name, names)}"?` : "";
      refuse("name", `is "${name}", but the module exports no such function.${advice}`);
    }
    const call = this.exports[name] as Export;
    if (call.length !== parameters.split(",").length)
      refuse("name", `is "${name}", which takes ${call.length} arguments. It must take (${parameters}).`);
    return call;
  }

  #checkLive(): Workspace {
    if (this.#workspace) return this.#workspace;
    throw new Error("The compiled module has been disposed of.");
  }

  #checkGuard(): void {
    if (!this.#reservation?.overrun) return;
    throw new Error(
      "The compiled module wrote past its static data, into the solver's memory. " +
        "It must not allocate: take its tables from allocate().",
    );
  }
}
