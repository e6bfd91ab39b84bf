package dsp

import "math"

// PowerFromDB returns the ratio of powers that a level in decibels stands for.
func PowerFromDB(db float64) float32 { return float32(math.Exp(db * (math.Ln10 / 10))) }

// AmplitudeFromDB returns the ratio of amplitudes that a level in decibels stands for.
func AmplitudeFromDB(db float64) float32 { return PowerFromDB(db / 2) }
