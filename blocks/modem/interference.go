package modem

import (
	"context"
	"slices"

	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/names"
)

// Interference is the port and parameters that say how a demodulator treats the signals that it does not want.
type Interference struct {
	Known graph.Ins[*stream.Samples] `port:"known" optional:"true" doc:"Symbols that the receiver knows, such as its own or those that it has decoded. It subtracts them, but for the lanes in which they are silent."`
	receive.Wanted
	SumOver           []string `param:"sum_over" default:"[]" doc:"Signals whose unknown symbols the likelihood is summed over, by the names of their data sources. That is joint ML detection."`
	SumOverModulation []string `param:"sum_over_modulation" default:"[]" choices:"bpsk,qpsk,8psk,16psk,32psk,64psk,16qam,64qam,256qam" doc:"The modulation of each, or one for all. By default it is this block's."`
	XORWith           string   `param:"xor_with" default:"" doc:"A signal in this block's modulation. The result is then the XOR of its bits with those of the wanted signal: physical-layer network coding."`

	run      context.Context
	receiver receive.Receiver
	xorNames names.Cache
	metrics  []float32
}

// check refuses lists that do not fit each other.
func (i *Interference) check() error {
	switch n := len(i.SumOverModulation); {
	case n > 1 && n != len(i.SumOver):
		return graph.BadParam("sum_over_modulation", "has %d values for %d signals in sum_over; give one for each, or one for all", n, len(i.SumOver))
	case i.Signal != "" && (i.Signal == i.XORWith || slices.Contains(i.SumOver, i.Signal)):
		return graph.BadParam("signal", "%q is also in sum_over or xor_with; a signal is either wanted or summed over", i.Signal)
	}
	return nil
}

func (i *Interference) start(env *graph.Env, own *constellation.Constellation) (err error) {
	i.run = env.Context
	r := &i.receiver
	r.Wanted, r.Unknowns = i.Signal, r.Unknowns[:0]
	if i.XORWith != "" {
		r.Unknowns = append(r.Unknowns, receive.Unknown{Name: i.XORWith, Constellation: own, XOR: true})
	}
	for n, name := range i.SumOver {
		points := own
		if len(i.SumOverModulation) > 0 {
			if points, err = constellation.Named(i.SumOverModulation[n%len(i.SumOverModulation)], constellation.Gray); err != nil {
				return err
			}
		}
		r.Unknowns = append(r.Unknowns, receive.Unknown{Name: name, Constellation: points})
	}
	return nil
}

// combine returns the symbols that the block is to decide.
func (i *Interference) combine(observations []*stream.Observation) (receive.Symbols, error) {
	i.receiver.Known = i.Known.Frames()
	symbols, err := i.receiver.Combine(observations...)
	if i.XORWith != "" {
		symbols.Signal = i.xorNames.Of(names.XOR, symbols.Signal, i.receiver.Heard(i.XORWith))
	}
	return symbols, err
}

// isJoint reports whether decisions need likelihoods, as opposed to the combined symbols alone.
func (i *Interference) isJoint() bool { return len(i.receiver.Unknowns) > 0 }

// likelihoodsAtOnce keeps the likelihoods of a piece of the frame in cache.
const likelihoodsAtOnce = 1 << 12

// inPieces calls use with the log-likelihoods of each run of whole rows, which begins at the symbol first.
func (i *Interference) inPieces(shape graph.Shape, points *constellation.Constellation, use func(first, end int, metrics []float32)) error {
	size := len(points.Points)
	piece := max(1, likelihoodsAtOnce/size/shape.Lanes) * shape.Lanes
	for first := 0; first < shape.Size(); first += piece {
		end := min(first+piece, shape.Size())
		metrics := rows.Resize(&i.metrics, (end-first)*size)
		if err := i.receiver.LogLikelihoods(i.run, metrics, points, first, end); err != nil {
			return err
		}
		use(first, end, metrics)
	}
	return nil
}

// noteSNR sets a frame's SNR. An XOR of two signals has none.
func (i *Interference) noteSNR(dst *[]float32, symbols receive.Symbols) {
	if i.XORWith == "" {
		symbols.SNR(dst)
	}
}
