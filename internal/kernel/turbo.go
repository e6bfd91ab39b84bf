package kernel

// TurboSteps is how many steps [TurboPass] works on at once: a window in each half of the trellis.
const TurboSteps = 64
