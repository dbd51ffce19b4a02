export interface DenseKernels {}
