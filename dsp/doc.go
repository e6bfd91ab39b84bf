// Package dsp is Coopwave's signal processing on plain slices. This package has decibels and element-wise
// arithmetic, and each folder below it one subject:
//
//	constellation  mapping, slicing and soft demapping
//	convolutional  convolutional codes, with BCJR and Viterbi decoders
//	turbo          turbo codes, with the interleavers of LTE
//	spacetime      space-time block codes, and combining under coloured noise
//	fading         tapped delay lines with Doppler
//	random         Gaussian noise and random bits
//	filter         FIR design and resampling, frequency shift, AGC, DC removal
//	fft            many small transforms at once
//	theory         closed forms of error rates
//	rows           rearranging slices of lanes
//
// All follow the same conventions.
//
// Samples are complex64. A log-likelihood ratio (LLR) is a float32 that holds ln P(0)/P(1). A bit is a uint8.
// A noise variance is that of the complex value, N0, with half of it in each component.
//
// The caller supplies the result's slice, which comes first and says how many items to work on. An input
// that is too short causes a panic. An object keeps its scratch space, so it allocates nothing once it is warm,
// and serves one goroutine.
//
// Where order matters, a slice holds several independent packets, called lanes: item i of lane l is at
// i·lanes + l. With one lane the slice is simply the packet.
//
// The hot loops use AVX2, AVX-512 or NEON where the processor has them, and give the same results without.
package dsp
