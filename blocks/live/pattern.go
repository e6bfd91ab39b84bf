package live

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/graph"
)

// Pattern is test data whose every packet follows from the run's seed and its slot.
type Pattern struct {
	Schedule
	Bits int64 `param:"bits" default:"1e6" min:"0" doc:"The number of bits in the test, rounded up to whole trials; 0 means no end. Sweeps and --forever ignore it."`

	// total is the number of packets.
	total     int64
	key       [32]byte
	generator rand.ChaCha8
	random    *rand.Rand
}

// endless is the total of a test that has no end.
const endless = math.MaxInt64

// SetTrials makes later runs end after so many trials.
func (p *Pattern) SetTrials(trials int64) { p.Bits = trials * p.trialBits() }

func (p *Pattern) trialBits() int64 { return int64(p.PacketBits) * int64(p.PerTrial) }

// start chooses the data by the run's seed and the name of the signal, which may be empty.
func (p *Pattern) start(env *graph.Env, signal string) {
	p.total = endless
	if p.Bits > 0 && !env.Endless {
		trials := (p.Bits + p.trialBits() - 1) / p.trialBits()
		p.total = trials * int64(p.PerTrial)
	}
	shared := env.SharedRand("live pattern" + signal)
	for i := 0; i < len(p.key); i += 8 {
		binary.LittleEndian.PutUint64(p.key[i:], shared.Uint64())
	}
	p.random = rand.New(&p.generator)
}

// fill generates a slot's packet. The slot is part of the key, so no packet depends on those before it.
func (p *Pattern) fill(bits []uint8, slot int64) {
	binary.LittleEndian.PutUint64(p.key[:], uint64(slot))
	p.generator.Seed(p.key)
	random.Bits(bits, p.random)
}
