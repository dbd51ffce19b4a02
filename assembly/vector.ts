export function fill(n: i32, value: f64, z: usize): void {
  for (let i = 0; i < n; i++) store<f64>(z + (<usize>i << 3), value);
}
