package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

// readHeader decodes the header of a sender whose tracker has found it.
func (r *Receiver) readHeader(a *Arrival) {
	e := &r.estimator
	// Only the first sounding is sure to show the plain channel. If an interferer has hit it, the others are tried
	// too, for each number of soundings after which the sender may have begun to repeat them.
	leastStep := e.Soundings
	if e.noise.symbolsHit {
		leastStep = 1
	}
	for step := e.Soundings; step >= leastStep && !a.Heard; step-- {
		r.tryHeader(a, step)
	}
	// The channel may have changed within the header, as it does around a deep fade.
	if !a.Heard && (r.scheduled || r.acquirer.matched) {
		cfo := a.tracker.cfo
		a.tracker.follow(&e.grid, 1, a.paths.mean)
		r.tryHeader(a, e.Soundings)
		a.tracker.cfo, a.tracker.sfo = cfo, 0
	}
}

func (r *Receiver) tryHeader(a *Arrival, step int) {
	e := &r.estimator
	soft := e.softHeader(a, step)
	packed := e.decoder.decode(&soft)
	header, signature := packed.parse()
	if !header.fits(e.Soundings) {
		return
	}
	if signature == e.signature(a.tracker.sender) {
		e.accept(a, &header)
		a.recent.guesses = 0
	} else if network, ok := networkOf(signature); ok {
		r.evidence.network = network
	}
}

func (e *estimator) accept(a *Arrival, header *Header) {
	e.headerCells(&a.headerCells, header, a.tracker.sender)
	a.Header, a.Heard = *header, true
}

// softHeader returns the LLRs of the header's coded bits, by maximum-ratio combining (MRC) over the antennas and the
// repeated bits. The channel estimate comes from every step-th sounding.
func (e *estimator) softHeader(a *Arrival, step int) (soft [codedBits]float32) {
	n := len(e.data)
	noise := e.readSounding(&e.reference, a, 0, step)
	a.paths = e.smoother.smooth(e.reference, e.antennas, noise)
	for antenna := range e.antennas {
		for round := range e.HeaderRounds {
			e.readRound(e.cells, e.cellSymbols, antenna, e.headerRound(round), &a.tracker)
			bitOf := rows.Plane(e.headerBitOf, round, 2*n)
			for i, gain := range rows.Plane(e.reference, antenna, n) {
				if drift := &a.tracker.drift; drift.degree > 0 {
					gain += drift.row(antenna, i)[e.cellSymbols[i]]
				}
				weight := lesser(e.noise.symbolWeights[e.cellSymbols[i]], e.noise.binWeights[e.bin(e.data[i])])
				matched := scaled(product(e.cells[i], conj(gain)), weight)
				soft[bitOf[2*i]] += real(matched)
				soft[bitOf[2*i+1]] += imag(matched)
			}
		}
	}
	return soft
}

const (
	// guessSigmas is by how many standard deviations the LLRs must agree with a predicted header. Noise does so once
	// in 10⁵ times.
	guessSigmas = 4.3
	// A codeword whose correlation is decodableShare of the most that the LLRs could give is the true one.
	decodableShare = 0.93
)

// guessHeader accepts a header that is too weak to decode, if it agrees with the predicted one. Telling one known
// codeword from noise takes far less SNR than finding one among 2⁸⁷. The CFO of earlier bursts replaces that of the
// pilots, which is unreliable so far down.
func (r *Receiver) guessHeader(a *Arrival) {
	e := &r.estimator
	start := r.origin + int64(r.window-e.Prefix+e.guardSamples()/2-e.preambleSamples())
	header, due := a.recent.predict(start)
	// The tracker and the history count turns per OFDM symbol.
	residual := a.cfoHistory.mean - r.cfo*float64(e.symbolSamples())
	if !due || math.Abs(residual) > maxResidualCFO {
		return
	}
	a.tracker.assume(&e.grid, residual*float64(e.Senders))
	soft := e.softHeader(a, header.Soundings())
	predicted := header.pack(e.signature(a.tracker.sender))
	agreement, energy, magnitude := agreementOf(&predicted, &soft)
	if agreement <= guessSigmas*math.Sqrt(energy) {
		return
	}
	// Any other header shares many coded bits with the predicted one. So where the LLRs are good enough to show a
	// codeword, they have the last word.
	likeliest := e.decoder.decode(&soft)
	if best, _, _ := agreementOf(&likeliest, &soft); likeliest != predicted && best > decodableShare*magnitude {
		return
	}
	if _, signature := likeliest.parse(); likeliest != predicted && isSignature(signature) {
		return
	}
	e.accept(a, &header)
	a.recent.guesses++
}

// maxResidualCFO, in turns per OFDM symbol, is how far the preamble's CFO may lie from a sender's usual one. Beyond
// it the inter-carrier interference passes -10 dB.
const maxResidualCFO = 0.2

func isSignature(signature int) bool {
	_, ok := networkOf(signature)
	return ok
}

// agreementOf returns the correlation of a header's codeword with the LLRs, and the sums of their squares and of
// their magnitudes.
func agreementOf(packed *packedHeader, soft *[codedBits]float32) (agreement, energy, magnitude float64) {
	for i, sign := range packed.encode() {
		value := float64(soft[i])
		agreement += float64(sign) * value
		energy += value * value
		magnitude += math.Abs(value)
	}
	return agreement, energy, magnitude
}
