import { instantiateSync } from "@assemblyscript/loader";
import { InputError } from "../../core/errors.js";
import { Failure } from "../../core/failure.js";
import { checkKeys, refuse, refuseValue } from "../../core/input.js";
import { PAGE_BYTES } from "../heap.js";
import { runtime } from "../runtime.js";
import { readFootprint, type Footprint } from "./footprint.js";
import { LoadedModule } from "./module.js";
import { Reservation } from "./reservation.js";
import type { CompiledModule, CompiledOptions } from "./types.js";

const FLAGS = "--importMemory --sharedMemory --maximumMemory 65536 --enable simd,threads";

/**
 * Instantiates your own WebAssembly module on the solver's memory, so that its functions serve as callbacks with
 * nothing copied. docs/compiled.md has the compiler's flags.
 *
 * @throws InputError if the bytes are not a module that can share that memory, or if its static data has no room.
 */
export function loadCompiled(bytes: ArrayBuffer | Uint8Array, options: CompiledOptions = {}): CompiledModule {
  if (!(bytes instanceof ArrayBuffer || bytes instanceof Uint8Array))
    refuseValue("bytes", "the content of a .wasm file, in an ArrayBuffer or a Uint8Array", bytes);
  checkKeys("", options, ["imports"]);
  const { imports = {} } = options;
  if (typeof imports !== "object" || imports === null) refuseValue("imports", "an object", imports);
  const binary = new Uint8Array(bytes);
  const module = attempt(
    "is not WebAssembly that this runtime can compile",
    () => new WebAssembly.Module(binary),
  );
  const place = WebAssembly.Module.imports(module).find(({ kind }) => kind === "memory");
  if (!place) refuse("bytes", `does not import its memory. In AssemblyScript, compile with ${FLAGS}.`);

  const reservation = reserve(readFootprint(binary));
  try {
    const { memory } = runtime();
    // The loader adds what AssemblyScript's library asks for, such as `abort`, to the objects that it is given.
    const linked: WebAssembly.Imports = { ...imports, env: { ...imports.env } } as WebAssembly.Imports;
    linked[place.module] = { ...linked[place.module], [place.name]: memory };
    const { instance } = attempt(
      `could not be instantiated. Give every function that it imports in imports, and in AssemblyScript compile with ${FLAGS}`,
      () => instantiateSync(module, linked),
    );
    return new LoadedModule(instance.exports, reservation);
  } catch (error) {
    reservation?.release();
    throw error;
  }
}

function attempt<Result>(complaint: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    refuse("bytes", `${complaint}.\n${String(cause)}`);
  }
}

function reserve(footprint: Footprint): Reservation | undefined {
  try {
    const { heap } = runtime();
    if (footprint.end === 0) return undefined;
    return (
      Reservation.make(heap, footprint) ??
      refuse(
        "bytes",
        `needs addresses ${footprint.start} to ${footprint.end} for its static data, and some are in use. ` +
          "Load it before making any solver, dispose of an earlier module, or compile it with " +
          `--memoryBase ${PAGE_BYTES * Math.ceil(heap.top / PAGE_BYTES)}.`,
      )
    );
  } catch (error) {
    throw error instanceof Failure
      ? new InputError("bytes", `bytes cannot be loaded: ${error.message}`)
      : error;
  }
}
