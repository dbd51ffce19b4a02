/** A byte offset into the shared memory. It is unsigned and may pass 2³¹: divide it, or shift with `>>>`. */
export type Address = number;
