// Block inverses, Gauss-Seidel and incomplete LU. Those that return a number give −1, or where a pivot failed.
export * from "./blocks";
export * from "./incomplete";
export * from "./paired";
