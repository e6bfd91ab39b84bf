// Package decibel converts levels to the factors that kernels take.
package decibel

import "math"

// Power returns the ratio of powers that a level stands for.
func Power(db float64) float32 { return float32(math.Exp(db * (math.Ln10 / 10))) }

// Amplitude returns the ratio of amplitudes that a level stands for.
func Amplitude(db float64) float32 { return Power(db / 2) }
