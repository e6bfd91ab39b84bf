// Package fading draws the taps of wireless channels as they change with time and frequency.
package fading

import (
	"math"
	"math/cmplx"
)

// Tap is one echo of a channel.
type Tap struct {
	// Delay is in seconds.
	Delay float64
	// Power is its share of the channel's mean power.
	Power float64
}

// Profile is a power delay profile: a channel's echoes in order of delay. Their powers add up to 1.
type Profile []Tap

// NewProfile takes delays in nanoseconds and relative powers in decibels.
func NewProfile(delaysNs, powersDB []float64) Profile {
	profile, total := make(Profile, len(delaysNs)), 0.0
	for i := range profile {
		profile[i] = Tap{delaysNs[i] * 1e-9, math.Pow(10, powersDB[i]/10)}
		total += profile[i].Power
	}
	for i := range profile {
		profile[i].Power /= total
	}
	return profile
}

// Profiles holds a single tap, and the pedestrian, vehicular and urban models of 3GPP TS 36.104, annex B.
var Profiles = map[string]Profile{
	"flat": {{0, 1}},
	"epa":  NewProfile([]float64{0, 30, 70, 90, 110, 190, 410}, []float64{0, -1, -2, -3, -8, -17.2, -20.8}),
	"eva": NewProfile([]float64{0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
		[]float64{0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}),
	"etu": NewProfile([]float64{0, 50, 120, 200, 230, 500, 1600, 2300, 5000}, []float64{-1, -1, -1, 0, 0, 0, -3, -5, -7}),
}

// Responses returns exp(-j2π·f·delay) for each tap, subcarrier after subcarrier, centred on the carrier.
func (p Profile) Responses(subcarriers int, spacingHz float64) []complex64 {
	var responses []complex64
	for k := range subcarriers {
		for _, tap := range p {
			responses = append(responses, complex64(cmplx.Rect(1, -2*math.Pi*float64(k-subcarriers/2)*spacingHz*tap.Delay)))
		}
	}
	return responses
}

// Lead is how many samples before its delay an echo that falls between two samples begins.
const Lead = 8

// Pulses returns, for each tap, the samples of a unit echo at its delay plus Lead: a sinc under a Blackman
// window. All are equally long.
func (p Profile) Pulses(rateHz float64) [][]float32 {
	longest := 0.0
	for _, tap := range p {
		longest = max(longest, tap.Delay*rateHz)
	}
	pulses := make([][]float32, len(p))
	for i, tap := range p {
		pulses[i] = make([]float32, int(math.Ceil(longest-1e-9))+2*Lead)
		for n := range pulses[i] {
			switch x := float64(n-Lead) - tap.Delay*rateHz; {
			case math.Abs(x) < 1e-9:
				pulses[i][n] = 1
			case math.Abs(x) < Lead && math.Abs(x-math.Round(x)) >= 1e-9:
				window := 0.42 + 0.5*math.Cos(math.Pi*x/Lead) + 0.08*math.Cos(2*math.Pi*x/Lead)
				pulses[i][n] = float32(window * math.Sin(math.Pi*x) / (math.Pi * x))
			}
		}
	}
	return pulses
}
