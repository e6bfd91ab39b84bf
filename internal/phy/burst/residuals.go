package burst

import "github.com/coopwave/coopwave/dsp/rows"

// eachPilotError visits the pilot cells of one turn with the power that is not a heard sender's. That is the
// residual of the fit if a sender was heard in the turn, and otherwise the cell's whole power.
func (r *Receiver) eachPilotError(turn int, visit func(carrier, symbol int, power float32)) {
	e := &r.estimator
	if a := r.heardInTurn(turn); a != nil {
		for i := range a.tracker.tones {
			tone := &a.tracker.tones[i]
			for j := range tone.cells {
				visit(int(tone.carrier), tone.first+j*e.Senders, float32(power(a.tracker.errorVector(tone, j))))
			}
		}
		return
	}
	for antenna := range e.antennas {
		for i, carrier := range e.pilots {
			row := e.row(antenna, carrier)
			for symbol := e.ownSymbol(turn, i); symbol < e.count; symbol += e.Senders {
				visit(carrier, symbol, float32(power(row[symbol])))
			}
		}
	}
}

// pilotErrors returns the mean squared error of the pilots in each OFDM symbol.
func (r *Receiver) pilotErrors() []float32 {
	e := &r.estimator
	errors := rows.Zeros(&r.errors, e.count)
	share := 1 / float32(e.antennas*len(e.pilots))
	for turn := range e.Senders {
		r.eachPilotError(turn, func(carrier, symbol int, power float32) {
			errors[symbol] += power * share * e.noise.binWeights[e.bin(carrier)]
		})
	}
	return errors
}

// measureNoise estimates the usual variance of noise plus interference, as a mean over the pilot cells of all turns.
// A sender that was not heard has one pilot cell in every Senders, at Senders times its power, so the mean gains
// exactly the power with which it interferes on the data. It also begins r.variances, with the pilots' bins.
func (r *Receiver) measureNoise() float32 {
	e := &r.estimator
	rows.Zeros(&r.variances, e.Size)
	share := 1 / float32(e.antennas*e.count)
	total := 0.0
	for turn := range e.Senders {
		var sum, cells float64
		r.eachPilotError(turn, func(carrier, symbol int, power float32) {
			weight := e.noise.symbolWeights[symbol]
			r.variances[e.bin(carrier)] += power * weight * share
			sum += float64(power * min(weight, e.noise.binWeights[e.bin(carrier)]))
			cells++
		})
		if a := r.heardInTurn(turn); a != nil {
			// The tracker allows for what its fit has taken out.
			total += a.tracker.noise
		} else {
			total += sum / cells
		}
	}
	return float32(max(total/float64(e.Senders), leastNoiseVariance))
}

// measureBins completes the noise variance of each FFT bin, and marks those that stand out as suspect of tones.
// On a data subcarrier it comes from the header's rounds, where all that heard senders sent is known.
func (r *Receiver) measureBins() {
	e := &r.estimator
	cells := e.antennas * e.HeaderRounds * e.Senders
	for antenna := range e.antennas {
		for round := range e.HeaderRounds {
			for turn := range e.Senders {
				r.addHeaderErrors(antenna, round, turn, 1/float32(cells))
			}
		}
		r.addEmptyBin(antenna, 0)
		for _, carrier := range e.guards {
			r.addEmptyBin(antenna, carrier)
		}
	}
	e.weighBins(r.variances, cells)
	r.suspects.bands = 0
	spacing := 1 / float64(e.Size)
	for bin, weight := range e.noise.binWeights {
		if weight < 1 {
			r.suspects.add(r.cfo+float64(bin)*spacing, spacing/2)
		}
	}
}

func (r *Receiver) addEmptyBin(antenna, carrier int) {
	e := &r.estimator
	var sum float32
	for symbol, cell := range e.row(antenna, carrier)[:e.controlSymbols()] {
		sum += float32(power(cell)) * e.noise.symbolWeights[symbol]
	}
	r.variances[e.bin(carrier)] += sum / float32(e.antennas*e.controlSymbols())
}

// addHeaderErrors adds a share of the squared errors in one turn of a header round to r.variances.
func (r *Receiver) addHeaderErrors(antenna, round, turn int, share float32) {
	e := &r.estimator
	a := r.heardInTurn(turn)
	if a == nil {
		for i, carrier := range e.data {
			symbol := e.headerRound(round)*e.Senders + e.ownSymbol(turn, i)
			r.variances[e.bin(carrier)] += float32(power(e.row(antenna, carrier)[symbol])) * e.noise.symbolWeights[symbol] * share
		}
		return
	}
	e.readHeaderRound(a, antenna, round)
	// The cells have lost their boost, and their noise with it.
	share *= float32(e.Senders)
	for i, carrier := range e.data {
		symbol := e.cellSymbols[i]
		residual := e.cells[i] - a.headerGains[antenna*len(e.data)+i]
		if drift := &a.tracker.drift; drift.degree > 0 {
			residual -= drift.row(antenna, i)[symbol]
		}
		r.variances[e.bin(carrier)] += float32(power(residual)) * e.noise.symbolWeights[symbol] * share
	}
}
