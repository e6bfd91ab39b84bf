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
	noise, wifiNoise   random.Gaussian
	wifiSeed           uint64
	hardware           hardware

	// awaited says that virtual time does not begin until this station has joined.
	awaited bool
	// leads says that it sends of its own accord, even though it also answers.
	leads bool
	// headStart is how many samples later than the schedule says a leader begins.
	headStart int64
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
	// deaf has the spans in which it transmits, and so, being half-duplex, receives no other station.
	deaf []span
}

type span struct {
	start, end int64
	// own is what its receiver picks up of its transmitter, or empty.
	own []complex64
}

func (s *station) receiveGainDB() float64 { return s.listener.gainDB + s.InputGainDB }

// isSource reports whether it transmits of its own accord, not in answer to what it hears.
func (s *station) isSource() bool { return s.joined && s.speaker != nil && !s.speaker.answers }

// drives reports whether it can break a silence.
func (s *station) drives() bool { return s.isSource() || s.joined && s.leads }

func (s *station) listens() bool { return s.joined && s.listener != nil }

// transmit passes samples through the DAC and onto every outgoing path. Those that are not finite count as 0.
func (s *station) transmit(samples []complex64, start int64, scratch *[]complex64) {
	end := start + int64(len(samples)/s.speaker.antennas)
	kernel.Screen(samples, samples, 0, math.MaxFloat32)
	quantize(samples, s.hardware.converterBits)
	mix(samples, scratch, s.hardware.txImage, s.hardware.leak)
	for _, p := range s.outgoing {
		if p.to.listens() {
			p.carry(samples, start, s.midBurst)
		}
	}
	s.sent = end
	if s.listener != nil {
		s.deaf = append(s.deaf, span{start, end, s.coupled(samples)})
	}
}

// coupled returns what a station's own samples leave at its receiver, which lies on the same oscillator.
func (s *station) coupled(samples []complex64) []complex64 {
	if s.hardware.coupling == 0 || s.speaker.frequencyHz != s.listener.frequencyHz {
		return nil
	}
	gain := s.hardware.coupling * complex(dsp.AmplitudeFromDB(s.PowerDB+s.speaker.gainDB+s.receiveGainDB()), 0)
	own := make([]complex64, len(samples)/s.speaker.antennas)
	for antenna := range s.speaker.antennas {
		kernel.AddScaled(own, rows.Plane(samples, antenna, len(own)), gain)
	}
	return own
}

// receive fills dst with the station's next samples: the sum of all incoming paths, interferers and noise,
// through the mixer and the ADC.
func (s *station) receive(dst []complex64, scratch *[]complex64, settings *Settings) {
	antennas := s.listener.antennas
	length := int64(len(dst) / antennas)
	clear(dst)
	for _, p := range s.incoming {
		p.deliver(dst, antennas, s.heard)
	}
	for _, sent := range s.deaf {
		from, to := max(0, sent.start-s.heard), min(length, sent.end-s.heard)
		for antenna := 0; antenna < antennas && from < to; antenna++ {
			during := rows.Plane(dst, antenna, int(length))[from:to]
			clear(during)
			if len(sent.own) > 0 {
				copy(during, sent.own[s.heard+from-sent.start:])
			}
		}
	}
	for antenna := range antennas {
		s.addTones(rows.Plane(dst, antenna, int(length)), scratch, settings)
		s.addWifi(rows.Plane(dst, antenna, int(length)), scratch, settings)
	}
	s.heard += length
	s.deaf = slices.DeleteFunc(s.deaf, func(sent span) bool { return sent.end <= s.heard })
	noiseAmplitude := float32(settings.noiseAmplitude()) * dsp.AmplitudeFromDB(s.receiveGainDB())
	s.noise.Fill(rows.Resize(scratch, len(dst)), noiseAmplitude)
	kernel.AddScaled(dst, *scratch, 1)
	mix(dst, scratch, s.hardware.image, s.hardware.dc)
	quantize(dst, s.hardware.converterBits)
}

// quantize clips and rounds as an ADC or DAC of so many bits does.
func quantize(samples []complex64, bits int) {
	kernel.Quantize(samples, samples, float32(int(1)<<(bits-1)))
}
