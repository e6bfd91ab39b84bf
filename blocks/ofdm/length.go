package ofdm

// BurstSamples returns the length of a burst of so many symbols.
func (f *Format) BurstSamples(symbols int) int { return f.layout().Samples(symbols) }
