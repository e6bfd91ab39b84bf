package air

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/fading"
	"github.com/coopwave/coopwave/dsp/rows"
)

// Schedule tells the air of the stations' time division, so that a link can treat each of its turns as a simulation
// treats a channel. The stations learn nothing from it.
type Schedule struct {
	Leader     string `param:"leader" default:"" doc:"The station whose clock the schedule goes by. While it is on the air, the air does not count as quiet."`
	SlotLength int64  `param:"slot_samples" default:"0" min:"0" max:"1e9" doc:"The length of a slot."`
	Origin     int64  `param:"origin_samples" default:"0" min:"0" max:"1e9" doc:"When slot 0 begins."`
	TrialSlots int64  `param:"trial_slots" default:"1" min:"1" doc:"Slots in a trial, for which shadowing and a direct path last."`
}

// Turn is a link's law in one phase of the [Schedule]. Its fading is drawn afresh for each slot.
type Turn struct {
	Name        string
	Start       int64   `param:"start_samples" default:"0" min:"0" max:"1e12" doc:"The start of the phase."`
	GainDB      float64 `param:"gain_db" default:"0" min:"-400" max:"400" doc:"Added to the link's."`
	Fading      string  `param:"fading" default:"link" choices:"link,awgn,rayleigh,rician" doc:"The law, if it is not the link's."`
	KFactorDB   float64 `param:"k_factor_db" default:"6" min:"-100" max:"100" doc:"For rician: direct over scattered power."`
	NakagamiM   float64 `param:"nakagami_m" default:"1" min:"0.5" max:"1000" doc:"Any value but 1 turns Rayleigh into Nakagami fading."`
	ShadowingDB float64 `param:"shadowing_db" default:"0" min:"0" max:"20" doc:"The standard deviation of log-normal shadowing."`
	Correlation float64 `param:"correlation" default:"0" min:"-1" max:"1" doc:"That of the scattered gains at neighbouring receive antennas."`
	Draw        string  `param:"draw" default:"" doc:"Turns that give the same name have the same fading for the same packet."`

	Place    string  `param:"place" default:"" doc:"Names a station's random place in a disc, which is drawn for each trial and gives a path loss."`
	PlaceEnd string  `param:"place_end" default:"centre" choices:"centre,rim" doc:"Where the link's other station is."`
	Exponent float64 `param:"path_loss_exponent" default:"2" min:"0" max:"6" doc:"Power falls as distance to this power. The loss is 0 dB at the disc's radius."`
}

// turnTolerance is how many samples from the start of its phase a burst may begin.
const turnTolerance = 256

// turns is the state of a path that has any.
type turns struct {
	schedule *Schedule
	leader   *station
	// fadingKeys and trialKeys have, for each turn, the seeds of what is drawn for each slot, each trial and each place.
	fadingKeys, trialKeys, placeKeys []uint64
	generator                        rand.PCG
	random                           *rand.Rand
}

func newTurns(link *Link, config *Config, leader *station) *turns {
	t := &turns{schedule: &config.Schedule, leader: leader}
	t.random = rand.New(&t.generator)
	key := func(purpose string, names ...string) uint64 {
		hash := sha256.Sum256(fmt.Appendf(nil, "turn %d %d %s %q", config.Seed, config.Chunk, purpose, names))
		return binary.LittleEndian.Uint64(hash[:])
	}
	for _, turn := range link.Turns {
		names := []string{link.From, link.To, turn.Name}
		if turn.Draw != "" {
			names = []string{turn.Draw}
		}
		t.fadingKeys = append(t.fadingKeys, key("fading", names...))
		t.trialKeys = append(t.trialKeys, key("trial", names...))
		t.placeKeys = append(t.placeKeys, key("place", turn.Place))
	}
	return t
}

// seed begins the random stream of a slot or a trial. Neighbouring seeds of a PCG give related streams, so the number
// is hashed first, by SplitMix64's finalizer.
func (t *turns) seed(key uint64, number int64) {
	hash := key + uint64(number)*0x9e3779b97f4a7c15
	hash = (hash ^ hash>>30) * 0xbf58476d1ce4e5b9
	hash = (hash ^ hash>>27) * 0x94d049bb133111eb
	hash ^= hash >> 31
	t.generator.Seed(hash, key^hash>>32^hash<<32)
}

// findTurn returns the turn and the slot of a burst that begins at a time of the air. turn is -1 if it is in none.
func (p *path) findTurn(at float64) (turn int, slot int64) {
	if p.turns == nil {
		return -1, 0
	}
	schedule := p.turns.schedule
	sinceOrigin := p.turns.leader.sampleAt(at) - float64(schedule.Origin+p.turns.leader.headStart)
	for i := range p.Turns {
		elapsed := sinceOrigin - float64(p.Turns[i].Start)
		slots := math.Round(elapsed / float64(schedule.SlotLength))
		if math.Abs(elapsed-slots*float64(schedule.SlotLength)) <= turnTolerance {
			return i, int64(slots)
		}
	}
	return -1, 0
}

// drawTurn sets the echoes' gains for a burst in a turn. They depend on the slot alone, not on earlier bursts.
func (p *path) drawTurn(index int, slot int64, senders, receivers int) {
	t, turn, pairs := p.turns, &p.Turns[index], senders*receivers
	law := turn.Fading
	if law == "link" {
		law = p.Fading
	}
	p.moves = law != "awgn" && p.DopplerHz > 0
	if law == "awgn" {
		p.gains = fixedGains(fading.Profiles[p.Profile], pairs)
	} else {
		t.seed(t.fadingKeys[index], slot)
		p.process.Start(fading.Profiles[p.Profile], p.DopplerHz/p.rateHz, t.random)
		p.process.Draw(pairs)
		p.gains = p.process.At(0, segment)
		if turn.NakagamiM != 1 {
			fading.Nakagami(p.gains, turn.NakagamiM, 1/float64(len(p.delays)), t.random)
		}
		correlate(p.gains, senders, receivers, turn.Correlation)
	}
	t.seed(t.trialKeys[index], slot/t.schedule.TrialSlots)
	p.turnGainDB = turn.GainDB + turn.ShadowingDB*t.random.NormFloat64()
	if law == "rician" {
		k := float64(dsp.PowerFromDB(turn.KFactorDB))
		dsp.Scale(p.gains, p.gains, complex(float32(math.Sqrt(1/(k+1))), 0))
		for pair := range pairs {
			p.gains[pair] += complex64(cmplx.Rect(math.Sqrt(k/(k+1)), 2*math.Pi*t.random.Float64()))
		}
	}
	if turn.Place != "" {
		t.seed(t.placeKeys[index], slot/t.schedule.TrialSlots)
		p.turnGainDB += turn.pathGainDB(t.random)
	}
}

// pathGainDB draws a place that is uniform over a disc of radius 1.
func (t *Turn) pathGainDB(from *rand.Rand) float64 {
	// leastDistance keeps the gain finite.
	const leastDistance = 1e-6
	place := cmplx.Rect(math.Sqrt(from.Float64()), 2*math.Pi*from.Float64())
	if t.PlaceEnd == "rim" {
		place--
	}
	return -10 * t.Exponent * math.Log10(max(cmplx.Abs(place), leastDistance))
}

// correlate makes E[h_i·h_j*] = ρ^|i-j| between receive antennas, for each echo.
func correlate(gains []complex64, senders, receivers int, rho float64) {
	for plane := range len(gains) / senders {
		if rho != 0 && plane%receivers > 0 {
			own := rows.Plane(gains, plane, senders)
			dsp.Scale(own, own, complex(float32(math.Sqrt(1-rho*rho)), 0))
			dsp.AddScaled(own, rows.Plane(gains, plane-1, senders), complex(float32(rho), 0))
		}
	}
}

// noteHeadStart takes a burst that a station is to begin at one of its samples. In real time, the radio of a leader that
// only sends adds a head start to the whole schedule, which its first burst shows.
func (m *Medium) noteHeadStart(s *station, start int64) {
	if !m.config.RealTime || !s.leads || !s.isSource() || s.sent > 0 {
		return
	}
	first := start
	for _, p := range s.outgoing {
		for _, turn := range p.Turns {
			first = min(first, turn.Start)
		}
	}
	s.headStart = start - first - m.config.Schedule.Origin
}

// pipeline returns how long after its first burst a packet may still be sent, with silence in between.
func (c *Config) pipeline() (samples int64) {
	for _, link := range c.Links {
		for _, turn := range link.Turns {
			samples = max(samples, turn.Start)
		}
	}
	return samples
}
