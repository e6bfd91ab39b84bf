// Package feedback holds the blocks of protocols that act on acknowledgements, such as incremental relaying and
// hybrid ARQ.
//
// A check marks the lanes whose packet is wrong. A [Link] turns that into an acknowledgement for each lane, and a
// [Gate] lets a sender act on it. An acknowledgement is a packet of one bit: 1 for ACK and 0 for NACK.
package feedback

import (
	"math/rand/v2"
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Link]("feedback", "Carries a check's verdict back to a sender, as one bit in each lane: 1 for ACK and 0 for NACK. It takes no time. A lost ACK arrives as a NACK, since the sender hears nothing.")
	graph.Explain[Link](`{"type": "feedback", "loss_rate": 0.01}`)
}

// Link is a feedback channel.
type Link struct {
	In       graph.In[*stream.Bits]  `port:"in" doc:"Packets from crc_check or genie_check."`
	Out      graph.Out[*stream.Bits] `port:"out"`
	LossRate float64                 `param:"loss_rate" default:"0" min:"0" max:"1" live:"true" doc:"The probability that an ACK is lost."`

	random          *rand.Rand
	nacks, lostACKs atomic.Int64
}

// Start implements [graph.Starter].
func (l *Link) Start(env *graph.Env) error {
	l.random = env.Rand("losses")
	l.Reset()
	return nil
}

// Reset implements [graph.Resetter].
func (l *Link) Reset() {
	l.nacks.Store(0)
	l.lostACKs.Store(0)
}

// Counts implements [graph.Reporter].
func (l *Link) Counts() []graph.Count {
	return []graph.Count{{Name: "nacks", Value: l.nacks.Load()}, {Name: "lost_acks", Value: l.lostACKs.Load()}}
}

// Work implements [graph.Block].
func (l *Link) Work() error {
	in := l.In.Frame()
	out := l.Out.Next(in, in.WithLength(min(in.Length, 1)))
	var nacks, lost int64
	for lane := range out.Items {
		out.Items[lane] = 0
		switch {
		case in.IsDropped(lane):
			nacks++
		case l.LossRate > 0 && l.random.Float64() < l.LossRate:
			lost++
		default:
			out.Items[lane] = 1
		}
	}
	l.nacks.Add(nacks)
	l.lostACKs.Add(lost)
	return nil
}
