export interface JacobianKernels {}
