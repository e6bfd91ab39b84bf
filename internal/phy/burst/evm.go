package burst

// EVM returns the mean squared error vector of the sender's symbols after equalization, relative to their power:
//
//	EVM² = mean over the data subcarriers of N / Σ|h|²,
//
// with N the variance of the error vectors of its pilots, and the sum over all pairs of antennas.
func (a *Arrival) EVM() float64 {
	carriers := len(a.tracker.data)
	sum := 0.0
	for carrier := range carriers {
		gain := leastNoiseVariance
		for i := carrier; i < len(a.gains); i += carriers {
			gain += power(a.gains[i])
		}
		sum += a.tracker.noise / gain
	}
	return sum / float64(carriers)
}

// ChannelEstimate returns the gains of the data subcarriers. Plane r·Antennas + t is from antenna t to receive antenna r.
func (a *Arrival) ChannelEstimate() []complex64 { return a.gains }
