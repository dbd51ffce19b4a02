import asc from "assemblyscript/asc";

/** What docs/compiled.md tells a user to pass. */
export const SHARED_FLAGS = "--importMemory --sharedMemory --maximumMemory 65536 --enable simd,threads";

/** The binary of an AssemblyScript module. */
export async function assemble(source: string, flags = SHARED_FLAGS): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main(
    `model.ts -o model.wasm -O3 --runtime stub ${flags}`.trim().split(" "),
    {
      readFile: (name) => (name === "model.ts" ? source : null),
      writeFile: (_name, contents) => void (binary = contents as Uint8Array),
    },
  );
  if (error || !binary) throw new Error((stderr as asc.MemoryStream).toString(), { cause: error });
  return binary;
}
