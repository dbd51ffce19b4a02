export interface MultistepKernels {}
