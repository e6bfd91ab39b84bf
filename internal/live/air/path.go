package air

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sync"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/fading"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// segment is the number of samples over which a path's impulse response and frequency offset are held constant.
	// At the largest sampling frequency offset (SFO), 200 ppm, the delay drifts by 0.026 samples in that time.
	segment = 128
	// fractions is the resolution of delays: they are rounded to 1/fractions of a sample.
	fractions = 512
	// pulseTaps is the length of a fractional-delay filter, which begins fading.Lead samples before its echo.
	pulseTaps = 2*fading.Lead + 1
)

// pulses has the taps of the fractional-delay filter for each fraction of a sample.
var pulses = sync.OnceValue(func() [][]float32 {
	echoes := make(fading.Profile, fractions)
	for i := range echoes {
		echoes[i].Delay = float64(i) / fractions
	}
	return echoes.Pulses(1)
})

var ramp = func() (positions [segment]float32) {
	for i := range positions {
		positions[i] = float32(i)
	}
	return positions
}()

// path is the state of a [Link] during a run: a tapped delay line for each pair of antennas, whose taps are called
// echoes here.
type path struct {
	Link
	from, to *station
	rateHz   float64
	// delays has each echo's delay after the first echo, in fractions. span is the length of the impulse response.
	delays []int
	span   int

	process fading.Process
	// gains has a plane for each echo, with a value for each pair of antennas.
	gains   []complex64
	bursts  int
	drawnAt float64
	// moves says that the gains change within the burst.
	moves bool

	// turns is nil if the link has none. turnGainDB is that of the burst in hand, with its shadowing.
	turns      *turns
	turnGainDB float64

	// arrivals are on their way to the receiver, in order.
	arrivals, spare []*arrival

	padded, piece []complex64
	responses     []float32
	offsets       []int32
}

// arrival is a burst as a receiver's antennas get it, one after another.
type arrival struct {
	start, length int64
	samples       []complex64
}

func newPath(link Link, from, to *station, rateHz float64, random *rand.Rand) *path {
	p := &path{Link: link, from: from, to: to, rateHz: rateHz, piece: make([]complex64, segment)}
	profile := fading.Profiles[link.Profile]
	for _, echo := range profile {
		p.delays = append(p.delays, int(math.Round(echo.Delay*rateHz*fractions)))
	}
	p.span = p.delays[len(p.delays)-1]/fractions + 1 + pulseTaps
	p.process.Start(profile, link.DopplerHz/rateHz, random)
	return p
}

// drawFading sets the echoes' gains for a burst. continued says that the samples extend an unfinished burst.
func (p *path) drawFading(senders, receivers int, at float64, continued bool) {
	if continued && p.turns != nil && len(p.gains) > 0 {
		return
	}
	if turn, slot := p.findTurn(at); turn >= 0 {
		p.drawTurn(turn, slot, senders, receivers)
		p.drawnAt = at
		return
	}
	pairs := senders * receivers
	p.moves = p.Fades() && p.DopplerHz > 0
	p.turnGainDB = 0
	due := !continued && p.RedrawBursts > 0 && p.bursts%p.RedrawBursts == 0
	if !continued {
		p.bursts++
	}
	switch {
	case len(p.gains) == pairs*len(p.delays) && (!due || !p.Fades()):
		// The present gains still hold.
	case p.Fades():
		p.process.Draw(pairs)
		p.gains = p.process.At(0, segment)
		p.drawnAt = at
	default:
		p.gains = fixedGains(fading.Profiles[p.Profile], pairs)
	}
}

// fixedGains gives the echoes phases that spread evenly, so that they do not all add up at the carrier.
func fixedGains(profile fading.Profile, pairs int) []complex64 {
	gains := make([]complex64, len(profile)*pairs)
	for i, echo := range profile {
		// Square multiples of the golden ratio are equidistributed around the circle.
		phase := 2 * math.Pi * math.Phi * float64(i*i)
		rows.Fill(rows.Plane(gains, i, pairs), complex64(cmplx.Rect(math.Sqrt(echo.Power), phase)))
	}
	return gains
}

// carry queues for the receiver what the sender transmits from its sample start on. Segment by segment, it applies
// the multipath channel, the delay as it drifts with the SFO, the carrier frequency offset (CFO) and the phase noise.
func (p *path) carry(samples []complex64, start int64, continued bool) {
	tx, rx := p.from.speaker, p.to.listener
	cfo := (tx.frequencyHz*p.from.clockRatio - rx.frequencyHz*p.to.clockRatio) / p.rateHz
	// A carrier that is half the sample rate away lies outside the receiver's band.
	if math.Abs(cfo) >= 0.5 {
		return
	}
	length := len(samples) / tx.antennas
	delay := p.DelayNs * 1e-9 * p.rateHz
	p.drawFading(tx.antennas, rx.antennas, p.from.airTime(start), continued)
	first := int64(p.to.sampleAt(p.from.airTime(start)+delay)) - fading.Lead - 1
	last := int64(p.to.sampleAt(p.from.airTime(start+int64(length))+delay)) + int64(p.span) - fading.Lead
	a := p.newArrival(first, rows.Groups(int(last-first), segment)*segment, rx.antennas)
	margin, stride := p.pad(samples, tx.antennas)

	amplitude := float64(dsp.AmplitudeFromDB(p.GainDB + p.turnGainDB + p.from.PowerDB + tx.gainDB + p.to.receiveGainDB()))
	phaseAt := func(t float64) float64 { return p.from.phase(t) - p.to.phase(t) }
	// fraction is the fractional delay for which p.responses holds; there is none yet.
	fraction := -1
	// The fading is sampled at equal steps from age on, which lets it rotate its sinusoids and not compute each anew.
	age := int64(p.from.airTime(start) - p.drawnAt)
	for done := 0; done < int(a.length); done += segment {
		begin, end := p.to.airTime(first+int64(done)), p.to.airTime(first+int64(done+segment))
		// position is where in the burst the segment begins, as judged from its middle.
		position := p.from.sampleAt((begin+end)/2-delay) - float64(start) - segment/2
		whole := math.Ceil(position)
		if p.moves {
			p.gains = p.process.At(age+int64(done), segment)
		}
		if late := int(math.Round((whole - position) * fractions)); late != fraction || p.moves {
			fraction = late
			p.setResponses(late, tx.antennas, rx.antennas)
		}
		// The carrier's phase at the start of the segment, and its slope across it, are in turns.
		_, phase := math.Modf(cfo*begin + phaseAt(begin))
		factor := complex64(cmplx.Rect(amplitude, 2*math.Pi*phase))
		turnsPerSample := float32((cfo*(end-begin) + phaseAt(end) - phaseAt(begin)) / segment)
		// The filters read from the oldest sample that reaches the segment, through all planes of p.padded.
		oldest := margin + int(whole) + fading.Lead - (p.span - 1)
		window := p.padded[oldest:][:(2*tx.antennas-1)*stride+p.span+segment]
		for antenna := range rx.antennas {
			kernel.Convolve(kernel.Floats(p.piece), kernel.Floats(window), rows.Plane(p.responses, antenna, len(p.offsets)), p.offsets)
			kernel.Spin(a.samples[antenna*int(a.length)+done:][:segment], p.piece, ramp[:], factor, turnsPerSample)
		}
	}
}

// pad lays out each antenna's samples twice between zeros, the second time multiplied by j. A real filter
// over both is then a complex one.
func (p *path) pad(samples []complex64, antennas int) (margin, stride int) {
	length := len(samples) / antennas
	margin = p.span + 2*segment
	stride = length + 2*margin
	rows.Resize(&p.padded, 2*antennas*stride)
	p.offsets = p.offsets[:0]
	for plane := range 2 * antennas {
		padded := rows.Plane(p.padded, plane, stride)
		clear(padded[:margin])
		kernel.Scale(padded[margin:][:length], rows.Plane(samples, plane/2, length), [2]complex64{1, 1i}[plane%2])
		clear(padded[margin+length:])
		for delay := range p.span {
			p.offsets = append(p.offsets, int32(2*(plane*stride+p.span-1-delay)))
		}
	}
	return margin, stride
}

// setResponses computes the impulse response of each pair of antennas, with every echo delayed by late more
// fractions. Each response is a plane of real parts and then one of imaginary parts, to match pad.
func (p *path) setResponses(late, senders, receivers int) {
	pairs := senders * receivers
	rows.Zeros(&p.responses, 2*pairs*p.span)
	for echo, delay := range p.delays {
		whole, pulse := (delay+late)/fractions, pulses()[(delay+late)%fractions]
		for pair, gain := range rows.Plane(p.gains, echo, pairs) {
			re, im := p.responses[2*pair*p.span+whole:], p.responses[(2*pair+1)*p.span+whole:]
			for i, weight := range pulse {
				re[i] += weight * real(gain)
				im[i] += weight * imag(gain)
			}
		}
	}
}

func (p *path) newArrival(start int64, length, antennas int) *arrival {
	if len(p.spare) == 0 {
		p.spare = append(p.spare, &arrival{})
	}
	a := p.spare[len(p.spare)-1]
	p.spare = p.spare[:len(p.spare)-1]
	p.arrivals = append(p.arrivals, a)
	a.start, a.length = start, int64(length)
	rows.Resize(&a.samples, antennas*length)
	return a
}

// deliver adds what arrives from the receiver's sample start on, and forgets what has passed.
func (p *path) deliver(dst []complex64, antennas int, start int64) {
	length := int64(len(dst) / antennas)
	for _, a := range p.arrivals {
		from, to := max(start, a.start), min(start+length, a.start+a.length)
		for antenna := int64(0); antenna < int64(antennas) && from < to; antenna++ {
			kernel.AddScaled(dst[antenna*length+from-start:][:to-from], a.samples[antenna*a.length+from-a.start:], 1)
		}
	}
	p.forget(start + length)
}

// forget drops the arrivals that end before a sample of the receiver.
func (p *path) forget(sample int64) {
	passed := 0
	for passed < len(p.arrivals) && p.arrivals[passed].start+p.arrivals[passed].length <= sample {
		passed++
	}
	p.spare = append(p.spare, p.arrivals[:passed]...)
	p.arrivals = p.arrivals[:copy(p.arrivals, p.arrivals[passed:])]
}
