export interface BandKernels {}
