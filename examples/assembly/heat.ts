// The heat equation on a square mesh that is held at zero on its edge, two points at a time, in AssemblyScript.

function pairAt(address: usize): v128 {
  return v128.load(address, 0, 8);
}

export function residual(_t: f64, y: usize, yp: usize, out: usize, _p: usize, size: i32): void {
  const side = <usize>Math.sqrt(<f64>size);
  const row = side * 8;
  const lastRow = row * (side - 1);
  const factor = f64x2.splat(<f64>((side - 1) * (side - 1)));
  const four = f64x2.splat(4);
  for (let start = row; start < lastRow; start += row) {
    const end = start + row - 8;
    // With an odd number of inner points the last pair spills onto the edge, which is written after it.
    for (let at = start + 8; at < end; at += 16) {
      const here = y + at;
      const across = f64x2.add(pairAt(here - 8), pairAt(here + 8));
      const around = f64x2.add(f64x2.add(across, pairAt(here - row)), pairAt(here + row));
      const laplacian = f64x2.mul(factor, f64x2.sub(around, f64x2.mul(four, pairAt(here))));
      v128.store(out + at, f64x2.sub(pairAt(yp + at), laplacian), 0, 8);
    }
    store<f64>(out + start, load<f64>(y + start));
    store<f64>(out + end, load<f64>(y + end));
  }
  for (let at: usize = 0; at < row; at += 8) {
    store<f64>(out + at, load<f64>(y + at));
    store<f64>(out + lastRow + at, load<f64>(y + lastRow + at));
  }
}
