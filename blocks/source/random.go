package source

import (
	"math/rand/v2"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Random]("random_source", "Sends packets of independent, equally likely bits.")
	graph.Explain[Random](`{"type": "random_source", "packet_bits": 256, "bits": 1e6}`)
}

// Random sends packets of independent, equally likely bits.
type Random struct {
	Out graph.Out[*stream.Bits] `port:"out"`
	Packets
	Bits int64 `param:"bits" default:"1e7" min:"0" live:"true" doc:"The number of bits to send, rounded up to whole trials in every lane; 0 means no end. Sweeps and run --forever ignore it."`

	random  *rand.Rand
	endless bool
	slots   int64
}

// Start implements [graph.Starter].
func (r *Random) Start(env *graph.Env) error {
	r.random = env.Rand("bits")
	r.endless = env.Endless
	r.slots = 0
	return nil
}

// Work implements [graph.Block].
func (r *Random) Work() error {
	r.slots++
	last := r.slots%int64(r.PerTrial) == 0
	random.Bits(r.send(&r.Out, last).Items, r.random)
	sentBits := r.slots * int64(r.Lanes*r.PacketBits)
	if last && !r.endless && r.Bits > 0 && sentBits >= r.Bits {
		return graph.ErrDone
	}
	return nil
}
