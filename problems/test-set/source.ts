/** The collection that defines these problems and publishes their final states. */
export const TEST_SET = "Test Set for IVP Solvers (Mazzia, Magherini, Iavernaro)";
