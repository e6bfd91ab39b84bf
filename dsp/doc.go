// Package dsp is the root of Coopwave's signal processing, which works on plain slices.
package dsp
