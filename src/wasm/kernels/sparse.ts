/** The most pivots in a panel. */
export const PANEL_WIDTH = 4;
/** An entry of a lone pivot: its value, the address in `work` of its other unknown, and that of the pivot's. */
export const SINGLE_BYTES = 16;
/** Two lines of a panel: four values each, and then the addresses in `work` of their two unknowns. */
export const LINE_PAIR_BYTES = 72;
/** The integers in a record of `steps`. */
export const STEP_LENGTH = 8;

/** The doubles of a sparse window before its working column of n + 2, all zero at first. */
export const SPARSE_WINDOW_HEAD = 8;
