package burst

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// measurePilots returns, for each pilot cell, the power that is not a heard sender's. That is the residual of the fit
// if a sender was heard in the cell's turn, and otherwise its whole power. There is a row for each antenna and pilot.
func (r *Receiver) measurePilots() []float32 {
	e := &r.estimator
	powers := rows.Resize(&r.pilotPowers, e.antennas*len(e.pilots)*e.stride)
	for antenna := range e.antennas {
		for i, carrier := range e.pilots {
			kernel.FoldPower(rows.Plane(powers, antenna*len(e.pilots)+i, e.stride), e.row(antenna, carrier), 1)
		}
	}
	for turn := range e.Senders {
		a := r.heardInTurn(turn)
		if a == nil {
			continue
		}
		for i := range a.tracker.tones {
			tone, row := &a.tracker.tones[i], rows.Plane(powers, i, e.stride)
			for j := range tone.cells {
				row[tone.first+j*e.Senders] = float32(power(a.tracker.errorVector(tone, j)))
			}
		}
	}
	return powers
}

// pilotErrors returns the mean squared error of the pilots in each OFDM symbol.
func (r *Receiver) pilotErrors() []float32 {
	e := &r.estimator
	powers, errors := r.measurePilots(), rows.Zeros(&r.errors, e.count)
	tones := e.antennas * len(e.pilots)
	for i := range tones {
		weight := e.noise.binWeights[e.bin(e.pilots[i%len(e.pilots)])] / float32(tones)
		for symbol, power := range powers[i*e.stride:][:len(errors)] {
			errors[symbol] += power * weight
		}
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
	powers, weights, senders := r.measurePilots(), e.noise.symbolWeights[:e.count], e.Senders
	total := 0.0
	for turn := range senders {
		sum, cells := 0.0, 0
		for i := range e.antennas * len(e.pilots) {
			pilot := i % len(e.pilots)
			bin, row := e.bin(e.pilots[pilot]), powers[i*e.stride:][:len(weights)]
			binWeight := e.noise.binWeights[bin]
			var bySymbol, byBoth float32
			for symbol := e.ownSymbol(turn, pilot); symbol < len(row); symbol += senders {
				bySymbol += row[symbol] * weights[symbol]
				byBoth += row[symbol] * lesser(weights[symbol], binWeight)
				cells++
			}
			r.variances[bin] += bySymbol * share
			sum += float64(byBoth)
		}
		if a := r.heardInTurn(turn); a != nil {
			// The tracker allows for what its fit has taken out.
			total += a.tracker.noise
		} else {
			total += sum / float64(cells)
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
		sum += power32(cell) * e.noise.symbolWeights[symbol]
	}
	r.variances[e.bin(carrier)] += sum / float32(e.antennas*e.controlSymbols())
}

// addHeaderErrors adds a share of the squared errors in one turn of a header round to r.variances.
func (r *Receiver) addHeaderErrors(antenna, round, turn int, share float32) {
	e := &r.estimator
	a := r.heardInTurn(turn)
	if a == nil {
		senders, stride, binMask := e.Senders, e.stride, e.Size-1
		first := e.headerRound(round) * senders
		cells, weights, variances := e.grid.cells[antenna*e.Size*stride+first:], e.noise.symbolWeights[first:], r.variances
		for _, carrier := range e.data {
			bin := carrier & binMask
			variances[bin] += power32(cells[bin*stride+turn]) * weights[turn] * share
			turn = nextTurn(turn, senders)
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
		r.variances[e.bin(carrier)] += power32(residual) * e.noise.symbolWeights[symbol] * share
	}
}
