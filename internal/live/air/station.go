package air

import (
	"math"
	"slices"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// station is the state of a [Node] during a run.
type station struct {
	Node
	oscillator
	incoming, outgoing []*path
	noise              random.Gaussian

	// awaited says that virtual time does not begin until this station has joined.
	awaited bool
	life
}

// life is the state that lasts from a station's joining to its leaving. A restarted station begins a new one.
type life struct {
	listener, speaker *session
	// joined says that its clock runs, which it does from its first request on.
	joined bool
	// heard is the next sample that it will get, and asked the end of those that it has asked for.
	heard, asked int64
	// sent is the end of its last burst, which is unfinished if midBurst.
	sent     int64
	midBurst bool
	// deaf has the spans in which it transmits, and so, being half-duplex, receives only noise.
	deaf []span
}

type span struct{ start, end int64 }

// isSource reports whether it transmits of its own accord, not in answer to what it hears.
func (s *station) isSource() bool { return s.joined && s.speaker != nil && !s.speaker.answers }

func (s *station) listens() bool { return s.joined && s.listener != nil }

// transmit passes samples through the DAC and onto every outgoing path. Those that are not finite count as 0.
func (s *station) transmit(samples []complex64, start int64, settings *Settings) {
	end := start + int64(len(samples)/s.speaker.antennas)
	kernel.Screen(samples, samples, 0, math.MaxFloat32)
	quantize(samples, settings.ConverterBits)
	for _, p := range s.outgoing {
		if p.to.listens() {
			p.carry(samples, start, s.midBurst)
		}
	}
	s.sent = end
	if s.listener != nil {
		s.deaf = append(s.deaf, span{start, end})
	}
}

// receive fills dst with the station's next samples: the sum of all incoming paths, plus noise, through the ADC.
func (s *station) receive(dst []complex64, scratch *[]complex64, settings *Settings) {
	antennas := s.listener.antennas
	length := int64(len(dst) / antennas)
	clear(dst)
	for _, p := range s.incoming {
		p.deliver(dst, antennas, s.heard)
	}
	for _, own := range s.deaf {
		from, to := max(0, own.start-s.heard), min(length, own.end-s.heard)
		for antenna := 0; antenna < antennas && from < to; antenna++ {
			clear(rows.Plane(dst, antenna, int(length))[from:to])
		}
	}
	s.heard += length
	s.deaf = slices.DeleteFunc(s.deaf, func(own span) bool { return own.end <= s.heard })
	noiseAmplitude := float32(settings.noiseAmplitude()) * dsp.AmplitudeFromDB(s.listener.gainDB)
	s.noise.Fill(rows.Resize(scratch, len(dst)), noiseAmplitude)
	kernel.AddScaled(dst, *scratch, 1)
	quantize(dst, settings.ConverterBits)
}

// quantize clips and rounds as an ADC or DAC of so many bits does.
func quantize(samples []complex64, bits int) {
	kernel.Quantize(samples, samples, float32(int(1)<<(bits-1)))
}
