// Package convolutional encodes and decodes convolutional codes of rate 1/n, which may be recursive, terminated
// or tail-biting, and punctured. A [Code] describes one. An [Encoder] encodes it, [Viterbi] finds the likeliest
// packet, and [BCJR] gives an LLR for each bit.
//
// A packet has three forms:
//
//	information bits  what the encoder takes
//	coded bits        n for each step of the trellis, the tail included; the decoders take an LLR for each
//	sent bits         the coded bits that puncturing leaves; [Depuncture] turns their LLRs into a decoder's input
//
// Without puncturing, the last two are the same.
//
// The conventions are those of package dsp: an LLR is ln P(0)/P(1), and item i of lane l is at i·lanes + l.
// Lengths that do not fit the code cause a panic. The decoders are quickest with a multiple of 16 lanes.
package convolutional
